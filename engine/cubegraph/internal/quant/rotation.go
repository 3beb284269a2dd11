package quant

import (
	"math/bits"
	"math/rand/v2"
)

// A rotation is rounds of random sign changes, each followed by a Walsh-Hadamard
// transform. That needs a power of two, so the rounds take turns on the first
// and the last window of that size. Saved codes depend on every detail here.
type rotation struct {
	window int
	signs  [4][]float32 // each also carries the transform's normalization
}

func newRotation(width int) rotation {
	r := rotation{window: 1 << (bits.Len(uint(width)) - 1)}
	random, size := rand.NewPCG(0x63756265, 0x6772617068), 1/sqrt(float32(r.window))
	for round := range r.signs {
		r.signs[round] = make([]float32, r.window)
		for i := range r.signs[round] {
			r.signs[round][i] = size * (float32(random.Uint64()>>63)*2 - 1)
		}
	}
	return r
}

func (r *rotation) apply(v []float32) {
	for round, signs := range r.signs {
		hadamard(v[round%2*(len(v)-r.window):][:r.window], signs)
		if round == 1 && len(v) > r.window {
			// The windows may overlap only a little, so once each has been spread, mix the halves.
			const half = 0.70710678
			low, high := v[:len(v)/2], v[len(v)/2:]
			for i, x := range low {
				low[i], high[i] = (x+high[i])*half, (x-high[i])*half
			}
		}
	}
}

func hadamard(v, signs []float32) {
	for i := 0; i < len(v); i += 4 {
		x, s := (*[4]float32)(v[i:]), (*[4]float32)(signs[i:])
		x[0], x[1], x[2], x[3] = butterfly(x[0]*s[0], x[1]*s[1], x[2]*s[2], x[3]*s[3])
	}
	gap := 4
	for ; 4*gap <= len(v); gap *= 4 {
		for rest := v; len(rest) > 0; rest = rest[4*gap:] {
			a, b, c, d := rest[:gap], rest[gap:][:gap], rest[2*gap:][:gap], rest[3*gap:][:gap]
			for i := range a {
				a[i], b[i], c[i], d[i] = butterfly(a[i], b[i], c[i], d[i])
			}
		}
	}
	for i, x := range v[:len(v)-gap] {
		v[i], v[i+gap] = x+v[i+gap], x-v[i+gap]
	}
}

func butterfly(a, b, c, d float32) (w, x, y, z float32) {
	a, b, c, d = a+b, a-b, c+d, c-d
	return a + c, b + d, a - c, b - d
}
