package simd

// L2Squared returns the sum of squared differences. Like the other float32
// kernels, it panics if b is shorter than a.
func L2Squared(a, b []float32) float32 { return l2Squared(a, prefix(b, len(a))) }

// Dot returns the inner product.
func Dot(a, b []float32) float32 { return dot(a, prefix(b, len(a))) }

// L1 returns the sum of absolute differences.
func L1(a, b []float32) float32 { return l1(a, prefix(b, len(a))) }

// CosineSums returns the inner products a·b, a·a and b·b from one pass.
func CosineSums(a, b []float32) (ab, aa, bb float32) { return cosineSums(a, prefix(b, len(a))) }

func l2SquaredPortable(a, b []float32) (sum float32) {
	for i, x := range a {
		sum += (x - b[i]) * (x - b[i])
	}
	return sum
}

func dotPortable(a, b []float32) (sum float32) {
	for i, x := range a {
		sum += x * b[i]
	}
	return sum
}

func l1Portable(a, b []float32) (sum float32) {
	for i, x := range a {
		sum += max(x-b[i], b[i]-x)
	}
	return sum
}

func cosineSumsPortable(a, b []float32) (ab, aa, bb float32) {
	for i, x := range a {
		ab += x * b[i]
		aa += x * x
		bb += b[i] * b[i]
	}
	return ab, aa, bb
}

// prefix is s[:n], except that it does not reach past len(s) into the capacity.
func prefix[T any](s []T, n int) []T { return s[:len(s):len(s)][:n] }
