package stats

import (
	"math"
	"slices"
)

// Combine estimates f of several estimates from the same replications, by the
// delta method. Where a part's interval is wider than its standard error implies,
// as that of a rare event is, the excess is carried through f as well.
func Combine(f func([]float64) float64, confidence float64, parts ...Estimate) Estimate {
	values := make([]float64, len(parts))
	groups := 0
	for i, part := range parts {
		values[i] = part.Value
		groups = max(groups, len(part.Deviations))
	}
	value := f(values)
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return None()
	}
	if len(parts) == 1 && f([]float64{parts[0].Low}) == parts[0].Low && f([]float64{parts[0].High}) == parts[0].High && value == values[0] {
		return parts[0]
	}
	var critical float64
	if groups > 1 {
		critical = new(criticalValue).at(confidence, groups-1)
	}
	e := Estimate{Value: value, Deviations: make([]float64, groups)}
	var below, above float64
	for i, part := range parts {
		change := func(step float64) float64 {
			moved := slices.Clone(values)
			moved[i] += step
			return f(moved) - value
		}
		if math.IsNaN(part.Low) || math.IsNaN(part.High) {
			below, above = math.NaN(), math.NaN()
			continue
		}
		standardError := norm(part.Deviations)
		if step := standardError / 16; step > 0 {
			slope := (change(step) - change(-step)) / (2 * step)
			for g, deviation := range part.Deviations {
				e.Deviations[g] += float64(slope * deviation)
			}
		}
		half := float64(critical * standardError)
		for _, side := range [...]struct{ end, sign float64 }{{part.Low, -1}, {part.High, 1}} {
			if reach := math.Abs(side.end - part.Value); reach > half*(1+1e-9) {
				excess := change(side.sign*reach) - change(side.sign*half)
				below, above = below+math.Min(excess, 0), above+math.Max(excess, 0)
			}
		}
	}
	half := float64(critical * norm(e.Deviations))
	e.Low, e.High = value-half+below, value+half+above
	return e
}
