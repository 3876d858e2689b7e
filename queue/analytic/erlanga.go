package analytic

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mathext"
)

// ErlangA solves M/M/c+M: exponential service, and customers who abandon when
// an exponential patience runs out before their service begins. It is stable at
// any load.
func ErlangA(rate, meanService float64, servers int, meanPatience float64) (Queue, error) {
	if err := errors.Join(checkStation(rate, meanService, servers), checkPositive("mean patience", meanPatience)); err != nil {
		return Queue{}, err
	}
	c := chain{offered: rate * meanService, servers: servers, capacity: math.MaxInt, impatience: meanService / meanPatience}
	if ratio := c.impatience; ratio < 1e-12 || ratio > 1e12 || rate*meanPatience > 1e15 {
		return Queue{}, fmt.Errorf("analytic: a mean patience of %v is out of all proportion to the other times", meanPatience)
	}
	present, err := c.solve()
	if err != nil {
		return Queue{}, err
	}
	m, atOnce := c.metrics(present, meanService)
	return Queue{m, impatientLaw{
		atOnce: atOnce, pWait: m.PWait, servedLate: max(m.PWait-m.PAbandon, 0), meanPatience: meanPatience,
		services: float64(servers) / c.impatience, arrivals: rate * meanPatience,
	}}, nil
}

// impatientLaw is the wait in M/M/c+M. With time in units of the mean patience,
// the wait x of one who would never abandon has a density proportional to
// exp(-services*x - arrivals*exp(-x)), whose tail is an incomplete gamma function.
type impatientLaw struct {
	atOnce, pWait, servedLate float64
	meanPatience              float64
	services, arrivals        float64 // expected in one mean patience, with every server busy
}

func (l impatientLaw) startedBy(t float64) float64 {
	return l.atOnce + l.servedLate*(1-gammaShare(l.services+1, l.arrivals, t/l.meanPatience))
}

func (l impatientLaw) waitBeyond(t float64) float64 {
	x := t / l.meanPatience
	return l.pWait * math.Exp(-x) * gammaShare(l.services, l.arrivals, x)
}

// gammaShare returns γ(a, y·exp(-x)) / γ(a, y), for the lower incomplete gamma
// function γ. Well below a, both underflow, so the powers are cancelled first.
func gammaShare(a, y, x float64) float64 {
	if y > max(a-10*math.Sqrt(a), min(a, 100)) {
		if x > 700 { // exp(-x) underflows, but its power a need not
			return gammaShare(a, y, 700) * math.Exp(-a*(x-700))
		}
		return mathext.GammaIncReg(a, y*math.Exp(-x)) / mathext.GammaIncReg(a, y)
	}
	return math.Exp(-a*x-y*math.Expm1(-x)) * gammaSeries(a, y*math.Exp(-x)) / gammaSeries(a, y)
}

// gammaSeries returns γ(a, y)·a·exp(y)/y^a, for y <= a.
func gammaSeries(a, y float64) float64 {
	sum := 1.0
	for k, term := 1.0, 1.0; term > sum*1e-17; k++ {
		term *= y / (a + k)
		sum += term
	}
	return sum
}
