package simd

import (
	"encoding/binary"
	"math"
)

// BlockRows is how many 1-bit codes share a block.
//
// A block is transposed, so that one byte shuffle looks up four bits of all its
// rows: it holds byte 0 of each code, then byte 1 of each, and so on. After
// them comes a 32-bit word for each row, with the upper halves of its Bias and Scale.
const BlockRows = 16

// MaxEntry bounds the tables of a BitQuery, so that four entries add up within a byte.
const MaxEntry = 63

// BlockSize returns the bytes in a block of codes of codeSize bytes, a multiple of 8.
func BlockSize(codeSize int) int { return BlockRows * (codeSize + 4) }

// column is where a row's bytes go. The AVX2 kernel sums even and odd bytes apart,
// and this order makes the two sums come out as rows 0 to 7 and 8 to 15.
func column(row int) int { return row%8*2 + row%BlockRows/8 }

// PutBits stores a row's code and its factor, rounded to 8 significant bits.
// It touches no byte of another row.
func PutBits(blocks []byte, row int, code []byte, f Factor) {
	block := blocks[row/BlockRows*BlockSize(len(code)):]
	for i, b := range code {
		block[i*BlockRows+column(row)] = b
	}
	upper := func(x float32) uint32 { return (math.Float32bits(x) + 1<<15) >> 16 }
	binary.LittleEndian.PutUint32(block[len(code)*BlockRows+row%BlockRows*4:], upper(f.Bias)<<16|upper(f.Scale))
}

// A BitQuery scores 1-bit codes. Every four bits of a code select an entry from
// a table of their own, and a row scores
//
//	BiasWeight*row.Bias + row.Scale*(Base + Step*(sum of its entries))
//
// No entry may pass MaxEntry, and no sum 65535.
type BitQuery struct {
	// Low and High have 16 entries for each byte of a code, for its low and high four bits.
	Low, High              []byte
	BiasWeight, Base, Step float32
}

// prefetchAhead is how many bytes a scan has on their way from memory.
const prefetchAhead = 3072

// Scan scores the rows of the first n blocks of a rising list, and starts loading the next.
// It returns how many rows before end scored under limit, and writes their scores and
// numbers, in order. Both outputs need room for all the rows of those blocks.
func (q *BitQuery) Scan(blocks []byte, list []uint32, n int, end uint32, limit float32, scores []float32, rows []uint32) int {
	if n == 0 {
		return 0
	}
	size := BlockSize(len(q.Low) / 16)
	blocks, ahead := prefix(blocks, int(list[n-1]+1)*size), list[min(prefetchAhead/size+1, len(list)-n):]
	kept := scanBits(q, blocks, list[:n], ahead, limit, prefix(scores, n*BlockRows), prefix(rows, n*BlockRows))
	for kept > 0 && rows[kept-1] >= end {
		kept--
	}
	return kept
}

func scanBitsPortable(q *BitQuery, blocks []byte, list []uint32, limit float32, scores []float32, rows []uint32) (kept int) {
	size := len(q.Low)
	for listed := range len(list) * BlockRows {
		row := int(list[listed/BlockRows])*BlockRows + listed%BlockRows
		block, at, sum := blocks[row/BlockRows*BlockSize(size/16):], column(row), 0
		for i := 0; i < size; i += 16 {
			b := int(block[i+at])
			sum += int(q.Low[i+b&15]) + int(q.High[i+b>>4])
		}
		word := binary.LittleEndian.Uint32(block[size+row%BlockRows*4:])
		bias, scale := math.Float32frombits(word>>16<<16), math.Float32frombits(word<<16)
		if score := q.BiasWeight*bias + scale*(q.Base+q.Step*float32(sum)); score < limit {
			scores[kept], rows[kept] = score, uint32(row)
			kept++
		}
	}
	return kept
}
