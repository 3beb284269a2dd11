package simd

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// eachLevel runs test with every set of kernels that this processor has.
func eachLevel(t *testing.T, test func(t *testing.T)) {
	t.Helper()
	defer func(chosen level) { active = chosen }(active)
	for active = range supported() + 1 {
		if active != neon || supported() == neon {
			t.Run(levelNames[active], test)
		}
	}
}

// misaligned returns n drawn values that start offset elements into their array.
func misaligned[T any](n, offset int, draw func() T) []T {
	s := make([]T, offset+n+16)
	for i := range s {
		s[i] = draw()
	}
	return s[offset : offset+n]
}

func floatResults(a, b []float32) (got, want [6]float32) {
	got[0], got[1], got[2] = L2Squared(a, b), Dot(a, b), L1(a, b)
	got[3], got[4], got[5] = CosineSums(a, b)
	want[0], want[1], want[2] = l2SquaredPortable(a, b), dotPortable(a, b), l1Portable(a, b)
	want[3], want[4], want[5] = cosineSumsPortable(a, b)
	return got, want
}

// Sums of small integers are exact in any order, so the kernels must agree to the bit.
func TestFloatKernelsAtEveryLengthAndAlignment(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(1, 1))
		draw := func() float32 { return float32(random.IntN(101) - 50) }
		for n := range 300 {
			for offset := range 16 {
				if got, want := floatResults(misaligned(n, offset, draw), misaligned(n, offset*7%16, draw)); got != want {
					t.Fatalf("length %d, offset %d: got %v, want %v", n, offset, got, want)
				}
			}
		}
	})
}

func TestFloatKernelsRoundClosely(t *testing.T) {
	eachLevel(t, rapid.MakeCheck(func(t *rapid.T) {
		n := rapid.IntRange(0, 2000).Draw(t, "length")
		vectors := rapid.SliceOfN(rapid.Float32Range(-1e6, 1e6), n, n)
		got, want := floatResults(vectors.Draw(t, "a"), vectors.Draw(t, "b"))
		for i := range got {
			size := want[i]
			if i == 1 || i == 3 { // inner products can cancel
				size = want[4] + want[5]
			}
			if math.Abs(float64(got[i]-want[i])) > 2e-4*float64(size)+1e-35 {
				t.Fatalf("result %d: got %v, want %v", i, got[i], want[i])
			}
		}
	}))
}

func TestShortVectorPanics(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("Dot read past the end of its second vector")
		}
	}()
	Dot(make([]float32, 8), make([]float32, 4, 8))
}

func TestScoreAtEveryLengthAndAlignment(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(2, 2))
		draw := func() int8 { return int8(max(-127, min(127, random.IntN(400)-200))) }
		factors := misaligned(20, 1, func() Factor { return Factor{float32(random.IntN(99)), float32(1 + random.IntN(2))} })
		for size := CodeAlign; size <= 8*CodeAlign; size += CodeAlign {
			for offset := range 64 {
				q := ByteQuery{Code: misaligned(size, offset*5%64, draw), Offset: 3, BiasWeight: 2, Scale: -1}
				codes := misaligned(len(factors)*size, offset, draw)
				rows := misaligned(offset%14, 1, func() uint32 { return random.Uint32N(20) })
				got, want := make([]float32, len(rows)+1), make([]float32, len(rows)+1)
				Prefetch(codes, size, rows)
				q.Score(codes, factors, rows, got)
				scoreBytesPortable(&q, codes, factors, rows, want)
				if !slices.Equal(got, want) {
					t.Fatalf("size %d, offset %d: got %v, want %v", size, offset, got, want)
				}
			}
		}
	})
}

func TestScanAgreesWithUnpackedCodes(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(3, 3))
		entry := func() byte { return byte(random.IntN(MaxEntry + 1)) }
		for size := 8; size <= 512; size += 8 + size/64*8 {
			for n := range 64 {
				q := BitQuery{Low: misaligned(16*size, n, entry), High: misaligned(16*size, 63-n, entry), BiasWeight: 2, Base: -5, Step: 0.5}
				blocks := misaligned(4*BlockSize(size), n*3%64, entry)
				limit := float32(size * random.IntN(100))
				var wantScores []float32
				var wantRows []uint32
				for row := range n {
					code := misaligned(size, 0, func() byte { return byte(random.Uint32()) })
					f := Factor{float32(random.IntN(200) - 100), float32(1 + random.IntN(3))}
					PutBits(blocks, row, code, f)
					sum := 0
					for i, b := range code {
						sum += int(q.Low[16*i+int(b&15)]) + int(q.High[16*i+int(b>>4)])
					}
					if score := 2*f.Bias + f.Scale*(float32(sum)/2-5); score < limit && row/BlockRows != 1 {
						wantScores, wantRows = append(wantScores, score), append(wantRows, uint32(row))
					}
				}
				scores, rows := make([]float32, 64), make([]uint32, 64)
				kept := q.Scan(blocks, []uint32{0, 2, 3, 9}[:3+n%2], 3, uint32(n), limit, scores, rows)
				if !slices.Equal(scores[:kept], wantScores) || !slices.Equal(rows[:kept], wantRows) {
					t.Fatalf("size %d, %d rows: got %v %v, want %v %v", size, n, rows[:kept], scores[:kept], wantRows, wantScores)
				}
			}
		}
	})
}

func TestCapNeverRaisesTheLevel(t *testing.T) {
	for _, c := range []struct {
		best  level
		limit string
		want  level
	}{{avx512, "", avx512}, {avx512, "avx2", avx2}, {avx512, "portable", portable}, {avx2, "avx512", avx2}, {portable, "avx2", portable}} {
		if got := capped(c.best, c.limit); got != c.want {
			t.Errorf("capped(%d, %q) = %d, want %d", c.best, c.limit, got, c.want)
		}
	}
}

func BenchmarkScan(b *testing.B) {
	for _, n := range []int{16 << 10, 1 << 20} { // in the cache, and not
		b.Run(fmt.Sprint(n, " rows"), func(b *testing.B) {
			q := BitQuery{Low: make([]byte, 16*16), High: make([]byte, 16*16)}
			blocks := bytes.Repeat([]byte{64}, n/BlockRows*BlockSize(16))
			scores, rows := make([]float32, 512), make([]uint32, 512)
			list := make([]uint32, n/BlockRows)
			for i := range list {
				list[i] = uint32(i)
			}
			for b.Loop() {
				for first := 0; first < len(list); first += 32 {
					q.Scan(blocks, list[first:], 32, uint32(n), -1, scores, rows)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*n), "ns/row")
		})
	}
}
