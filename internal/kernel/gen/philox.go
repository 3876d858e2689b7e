package main

import (
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/operand"
)

// A philox computes one block of Philox4x32-10 in each lane. A word sits in the low
// half of its lane. The high half may hold anything, as VPMULUDQ ignores it.
type philox struct {
	*unit
	m0, m1, w0, w1 value
	one, almostOne value
}

func (u *unit) philox() philox {
	return philox{
		u, u.bits(0xD2511F53), u.bits(0xCD9E8D57), u.bits(0x9E3779B9), u.bits(0xBB67AE85),
		u.constant(math.Float64bits(1)), u.constant(math.Float64bits(1 - 0x1p-53)),
	}
}

// chains is the number of registers of blocks that can be in progress at once.
func (p philox) chains() int { return p.lanes / 2 }

// uniforms returns the two uniform numbers of each counter.
func (p philox) uniforms(c0, c1, c2, c3, k0, k1 value) (first, second value) {
	k0, k1 = p.load(k0), p.load(k1)
	for round := range 10 {
		if round > 0 {
			k0, k1 = p.apply(p.VPADDD, k0, p.w0), p.apply(p.VPADDD, k1, p.w1)
		}
		p0, p1 := p.apply(p.VPMULUDQ, c0, p.m0), p.apply(p.VPMULUDQ, c2, p.m1)
		c0 = p.xor3(p.shiftRight(p1, 32), c1, k0)
		c2 = p.xor3(p.shiftRight(p0, 32), c3, k1)
		c1, c3 = p1, p0
	}
	return p.toUniform(c0, c1), p.toUniform(c2, c3)
}

func (p philox) toUniform(high, low value) value {
	high, low = p.shiftRight(p.shiftLeft(high, 32), 12), p.shiftRight(p.shiftLeft(low, 32), 44)
	return p.sub(p.xor3(high, low, p.one), p.almostOne)
}

// counters returns n vectors that count up from next, and moves next past them.
func (p philox) counters(next value, n int, step value) value {
	return p.each(n, func(_ int, dst operand.Op) {
		p.store(value{dst}, next)
		p.update(p.VPADDQ, next, step)
	})
}

// runUniforms puts neighbouring customers in the lanes. A batch takes one chain
// of AVX-512, or two of AVX2.
func (u *unit) runUniforms() {
	ordinals := u.StaticGlobal("ordinals")
	u.DataAttributes(attr.RODATA | attr.NOPTR)
	for i := range u.lanes {
		u.AppendDatum(operand.U64(i))
	}

	u.begin("runUniforms", "func(dst []float64, k *Key, first uint64, visit uint32)")
	p := u.philox()
	dst, left := u.word(u.Param("dst").Base()), u.word(u.Param("dst").Len())
	k, first := u.pointee("k"), address(u.Param("first"))
	k0, k1, index := word32(address(k.Field("K0"))), word32(address(k.Field("K1"))), word32(address(k.Field("Index")))
	tag, visit := word32(u.highHalf(u.Param("first"))), word32(address(u.Param("visit")))
	next := u.apply(u.VPADDQ, u.repeat(first), value{ordinals})
	step, skip := u.bits(batch), value(nil)
	if !u.wide() {
		step, skip = u.bits(4), u.bits(batch/2)
	}
	u.batches(left, 2*p.chains(), func(registers int) {
		low, high := p.uniforms(p.counters(next, registers/2, step), tag, visit, index, k0, k1)
		stride := 8 * batch
		if !u.wide() {
			stride = u.bytes()
			u.update(u.VPADDQ, next, skip)
		}
		u.store(memory(operand.Mem{Base: dst}, len(low), stride), low)
		u.store(memory(operand.Mem{Base: dst, Disp: vectorBytes}, len(high), stride), high)
		u.ADDQ(operand.U32(registers*u.bytes()), dst)
	})
	u.end()
}

// laneUniforms puts the keys in the lanes.
func (u *unit) laneUniforms() {
	u.begin("laneUniforms", "func(dst []Vector, k *[3][8]uint64, first uint64, visit uint32)")
	p := u.philox()
	k := u.pointee("k")
	tag, visit := word32(u.highHalf(u.Param("first"))), word32(address(u.Param("visit")))
	step, skip := u.bits(1), u.bits(batch/2)
	u.eachPart(func(lane int) {
		field := func(word int) value { return value{address(k.Index(word).Index(lane))} }
		k0, k1, index := field(0), field(1), field(2)
		dst, left := u.word(u.Param("dst").Base()), u.word(u.Param("dst").Len())
		next := u.load(u.repeat(address(u.Param("first"))))
		u.while(left, batch, func() {
			blocks := u.GP64()
			u.MOVQ(operand.U32(batch/2), blocks)
			u.while(blocks, p.chains(), func() {
				low, high := p.uniforms(p.counters(next, p.chains(), step), tag, visit, index, k0, k1)
				to := operand.Mem{Base: dst, Disp: 8 * lane}
				u.store(memory(to, len(low), vectorBytes), low)
				u.store(memory(to.Offset(batch/2*vectorBytes), len(high), vectorBytes), high)
				u.ADDQ(operand.U32(p.chains()*vectorBytes), dst)
			})
			u.update(u.VPADDQ, next, skip)
			u.ADDQ(operand.U32(batch/2*vectorBytes), dst)
		})
	})
	u.end()
}
