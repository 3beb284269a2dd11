//go:build !amd64 && !arm64

package simd

func supported() level { return portable }

func l2Squared(a, b []float32) float32 { return l2SquaredPortable(a, b) }

func dot(a, b []float32) float32 { return dotPortable(a, b) }

func l1(a, b []float32) float32 { return l1Portable(a, b) }

func cosineSums(a, b []float32) (ab, aa, bb float32) { return cosineSumsPortable(a, b) }

func scoreBytes(q *ByteQuery, codes []int8, factors []Factor, rows []uint32, scores []float32) {
	scoreBytesPortable(q, codes, factors, rows, scores)
}

func scanBits(q *BitQuery, blocks []byte, list, _ []uint32, limit float32, scores []float32, rows []uint32) int {
	return scanBitsPortable(q, blocks, list, limit, scores, rows)
}

func prefetch(*byte, int, []uint32) {}
