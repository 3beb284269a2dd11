package simd

func supported() level { return neon }

// The float32 kernels take whole groups of eight, and leave the rest to the portable form.

//go:noescape
func l2SquaredNEON(a, b []float32) float32

//go:noescape
func dotNEON(a, b []float32) float32

//go:noescape
func l1NEON(a, b []float32) float32

//go:noescape
func cosineSumsNEON(a, b []float32) (ab, aa, bb float32)

//go:noescape
func dotBytesNEON(a, b []int8) int32

//go:noescape
func scoreBlockNEON(block *byte, low, high []byte, biasWeight, base, step float32, scores *[16]float32)

//go:noescape
func prefetch(table *byte, size int, rows []uint32)

// grouped returns how many elements of v the assembly is to take.
func grouped(v []float32) int {
	if active == portable {
		return 0
	}
	return len(v) &^ 7
}

func l2Squared(a, b []float32) float32 {
	n := grouped(a)
	return l2SquaredNEON(a[:n], b) + l2SquaredPortable(a[n:], b[n:])
}

func dot(a, b []float32) float32 {
	n := grouped(a)
	return dotNEON(a[:n], b) + dotPortable(a[n:], b[n:])
}

func l1(a, b []float32) float32 {
	n := grouped(a)
	return l1NEON(a[:n], b) + l1Portable(a[n:], b[n:])
}

func cosineSums(a, b []float32) (ab, aa, bb float32) {
	n := grouped(a)
	ab, aa, bb = cosineSumsNEON(a[:n], b)
	restAB, restAA, restBB := cosineSumsPortable(a[n:], b[n:])
	return ab + restAB, aa + restAA, bb + restBB
}

func scoreBytes(q *ByteQuery, codes []int8, factors []Factor, rows []uint32, scores []float32) {
	if active == portable {
		scoreBytesPortable(q, codes, factors, rows, scores)
		return
	}
	for i, row := range rows {
		scores[i] = q.score(factors[row], dotBytesNEON(q.Code, codes[int(row)*len(q.Code):][:len(q.Code)]))
	}
}

func scanBits(q *BitQuery, blocks []byte, list, ahead []uint32, limit float32, scores []float32, rows []uint32) (kept int) {
	if active == portable {
		return scanBitsPortable(q, blocks, list, limit, scores, rows)
	}
	var all [BlockRows]float32
	high, size := prefix(q.High, len(q.Low)), BlockSize(len(q.Low)/16)
	for i, block := range list {
		Prefetch(blocks, size, ahead[i:i+1])
		scoreBlockNEON(&blocks[int(block)*size], q.Low, high, q.BiasWeight, q.Base, q.Step, &all)
		for lane, score := range &all {
			if score < limit {
				scores[kept], rows[kept] = score, block*BlockRows+uint32(lane)
				kept++
			}
		}
	}
	return kept
}
