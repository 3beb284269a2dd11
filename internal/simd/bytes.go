package simd

// CodeAlign divides the length of every 8-bit code.
const CodeAlign = 64

// A Factor turns a row's integer inner product into a score.
type Factor struct{ Bias, Scale float32 }

// A ByteQuery scores 8-bit codes, whose values lie in [-127, 127]. A row scores
//
//	Offset + BiasWeight*row.Bias + Scale*row.Scale*(Code · row's code)
type ByteQuery struct {
	Code                      []int8
	Offset, BiasWeight, Scale float32
}

// byteGroup is how many rows the assembly scores at once.
const byteGroup = 4

// Score sets scores[i] to the score of rows[i]. Row r has factors[r] and the
// r-th code. The caller vouches that every row exists: the assembly does not check.
func (q *ByteQuery) Score(codes []int8, factors []Factor, rows []uint32, scores []float32) {
	scores = prefix(scores, len(rows))
	if len(rows) >= byteGroup {
		scoreBytes(q, codes, factors, rows, scores)
	} else if len(rows) > 0 {
		padded := [byteGroup]uint32{rows[0], rows[0], rows[0], rows[0]}
		var all [byteGroup]float32
		copy(padded[:], rows)
		scoreBytes(q, codes, factors, padded[:], all[:])
		copy(scores, all[:])
	}
}

func scoreBytesPortable(q *ByteQuery, codes []int8, factors []Factor, rows []uint32, scores []float32) {
	for i, row := range rows {
		var sum int32
		for j, x := range codes[int(row)*len(q.Code):][:len(q.Code)] {
			sum += int32(x) * int32(q.Code[j])
		}
		scores[i] = q.score(factors[row], sum)
	}
}

func (q *ByteQuery) score(f Factor, product int32) float32 {
	return q.Offset + q.BiasWeight*f.Bias + q.Scale*f.Scale*float32(product)
}
