package main

import (
	"bufio"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"time"
)

// example returns a file of the sharding example, whose table both parts use.
func example(file string) string {
	return strings.ReplaceAll(string(must(os.ReadFile("examples/shard/"+file))), "vector(16)", fmt.Sprintf("vector(%d)", *dims))
}

// A source makes vectors that lie near a subspace, as embeddings do.
type source struct {
	*rand.Rand
	basis [16][]float64
}

// newSource gives every stream the same subspace.
func newSource(stream uint64) *source {
	s, r := &source{Rand: rand.New(rand.NewPCG(*seed, stream+1))}, rand.New(rand.NewPCG(*seed, 0))
	for i := range s.basis {
		for range *dims {
			s.basis[i] = append(s.basis[i], r.NormFloat64())
		}
	}
	return s
}

func (s *source) vector() string {
	sum := make([]float64, *dims)
	for _, axis := range s.basis {
		weight := s.NormFloat64()
		for i, x := range axis {
			sum[i] += weight * x
		}
	}
	text := []byte{'['}
	for _, x := range sum {
		text = append(strconv.AppendFloat(text, x+s.NormFloat64()/2, 'g', -1, 32), ',')
	}
	return string(text[:len(text)-1]) + "]"
}

// load puts the same rows into any table: spread over three years and a square of 10 degrees.
func (db database) load(table string) {
	reader, writer := io.Pipe()
	defer reader.Close()
	go func() {
		const span = 1096 * 24 * time.Hour
		s, out, first := newSource(0), bufio.NewWriter(writer), time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC)
		for id := range *rows {
			at := first.Add(time.Duration(s.Int64N(int64(span)))).Format(time.RFC3339)
			fmt.Fprintf(out, "%d\treport %[1]d\tSRID=4326;POINT(%f %f)\t%s\t%s\n", id, 10*s.Float64(), 10*s.Float64(), at, s.vector())
		}
		writer.CloseWithError(out.Flush())
	}()
	must(db.CopyFrom(ctx, reader, "COPY "+table+" FROM STDIN"))
}
