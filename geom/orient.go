package geom

import (
	"math"
	"math/big"
)

// orientationError bounds the relative rounding error of the determinant in side.
const orientationError = 1e-15

// side reports on which side of the directed line through e the point lies:
// 1 for left, -1 for right and 0 for on it. The answer is exact.
func (e edge) side(x, y float64) int {
	left := (e.x1 - e.x0) * (y - e.y0)
	right := (e.y1 - e.y0) * (x - e.x0)
	bound := orientationError*(math.Abs(left)+math.Abs(right)) + 1e-300
	switch det := left - right; {
	case det > bound:
		return 1
	case det < -bound:
		return -1
	case (e.x0 == e.x1 || y == e.y0) && (e.y0 == e.y1 || x == e.x0):
		return 0
	}
	return e.exactSide(x, y)
}

// exactSide is side in rational arithmetic, for points within rounding error
// of the line. A coordinate that is not finite counts as on the line.
func (e edge) exactSide(x, y float64) int {
	var r [6]big.Rat
	for i, f := range [...]float64{e.x0, e.y0, e.x1, e.y1, x, y} {
		if r[i].SetFloat64(f) == nil {
			return 0
		}
	}
	dx, dy := r[2].Sub(&r[2], &r[0]), r[3].Sub(&r[3], &r[1])
	px, py := r[4].Sub(&r[4], &r[0]), r[5].Sub(&r[5], &r[1])
	return dx.Mul(dx, py).Cmp(dy.Mul(dy, px))
}
