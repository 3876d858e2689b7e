package kernel

func runUniforms(dst []float64, k *Key, first uint64, visit uint32) {
	runUniformsPortable(dst, k, first, visit)
}

func laneUniforms(dst []Vector, k *[Lanes]Key, first uint64, visit uint32) {
	laneUniformsPortable(dst, k, first, visit)
}

func exponential(u []float64)           { exponentialPortable(u) }
func interval(v *Interval, u []float64) { intervalPortable(v, u) }
func triangle(t *Triangle, u []float64) { trianglePortable(t, u) }
func table(t *Table, u []float64) bool  { return tablePortable(t, u) }
