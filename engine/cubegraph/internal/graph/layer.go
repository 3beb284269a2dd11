// Package graph holds the proximity graphs of the cubes and the cross edges
// between them, and links rows into both.
//
// Edges are read and written atomically, one at a time. A search that runs beside
// a Linker may see a node's list half changed, which can cost it a neighbour but
// never gives it a row that does not exist.
//
// Layer is the data. A Linker adds one row to it, with the search and the pruning
// in beam.go, and Build adds them all.
package graph

import (
	"fmt"
	"math"
	"sync/atomic"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/huge"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/rank"
	"github.com/cgsql/cgsql/internal/simd"
)

const (
	// None stands for no row, or no cube.
	None = math.MaxUint32
	// CrossDegree is the number of cross edges from a node through each face of its cube.
	CrossDegree = 2

	rootDegree = 31
	cubeDegree = 16 // at least: a node's record is padded with more
)

// A Range is the rows from First up to End.
type Range struct{ First, End uint32 }

// Len returns the number of rows.
func (r Range) Len() int { return int(r.End - r.First) }

// A Layer is the graphs of one layer of cubes.
type Layer struct {
	// Records has one record for each row: its cube, its edges inside that cube,
	// and its cross edges face by face. Unused words are None, as is all of a row that is no node.
	Records []uint32
	// Stride is the length of a record.
	Stride int
	// Cubes has the rows that each cube was built with. Rows linked later lie beyond them all.
	Cubes []Range

	degree, faces int
	adjacent      []uint32 // for each cube, the cube through each face
}

// NewLayer returns a layer with no rows, whose cubes come from halving each of
// some axes, in turn, a number of times. A cube's number is those choices as bits.
func NewLayer(axes, halvings int, cubes []Range) *Layer {
	l := &Layer{Cubes: cubes, faces: axes * min(halvings, 2), Stride: 1 + rootDegree}
	if l.faces > 0 {
		l.Stride = (1 + cubeDegree + CrossDegree*l.faces + 7) / 8 * 8
	}
	l.degree = l.Stride - 1 - CrossDegree*l.faces
	for cube := range uint32(len(cubes)) {
		for axis := range axes * min(halvings, 1) {
			if halvings == 1 {
				l.adjacent = append(l.adjacent, cube^1<<axis)
			} else {
				l.adjacent = append(l.adjacent, step(cube, axis, axes, halvings, 0), step(cube, axis, axes, halvings, 1))
			}
		}
	}
	return l
}

// step counts down (toward 0) or up (toward 1) in the bits of cube that belong to an axis.
func step(cube uint32, axis, axes, halvings int, toward uint32) uint32 {
	for bit := axis; bit < axes*halvings; bit += axes {
		if cube ^= 1 << bit; cube>>bit&1 == toward {
			return cube
		}
	}
	return None
}

// Grown returns the layer with records for n rows. The two may share memory.
func (l *Layer) Grown(n int) *Layer {
	grown := *l
	grown.Records = huge.Extend(l.Records, n*l.Stride-len(l.Records))
	for i := len(l.Records); i < len(grown.Records); i++ {
		grown.Records[i] = None
	}
	return &grown
}

func (l *Layer) record(row uint32) []uint32 { return l.Records[int(row)*l.Stride:][:l.Stride] }

// Cube returns the cube that a row is a node of, or None.
func (l *Layer) Cube(row uint32) uint32 { return atomic.LoadUint32(&l.record(row)[0]) }

// Edges returns a node's edges inside its cube.
func (l *Layer) Edges(row uint32) []uint32 { return l.record(row)[1 : 1+l.degree] }

// CrossEdges returns a node's edges through one face of its cube.
func (l *Layer) CrossEdges(row uint32, face int) []uint32 {
	return l.record(row)[1+l.degree+face*CrossDegree:][:CrossDegree]
}

// Adjacent returns the cube through each face of a cube, with None at the edge of the grid.
func (l *Layer) Adjacent(cube uint32) []uint32 { return l.adjacent[int(cube)*l.faces:][:l.faces] }

// Prefetch starts loading the records of some rows.
func (l *Layer) Prefetch(rows []uint32) { simd.Prefetch(l.Records, l.Stride, rows) }

// Follow adds to seen the rows under limit that some edges lead to.
func Follow(edges []uint32, limit uint32, seen *rank.Marks) {
	for i := range edges {
		if row := atomic.LoadUint32(&edges[i]); row < limit {
			seen.Add(row)
		} else if row == None {
			return
		}
	}
}

func listEdges(rows, edges []uint32) []uint32 {
	for i := range edges {
		row := atomic.LoadUint32(&edges[i])
		if row == None {
			break
		}
		rows = append(rows, row)
	}
	return rows
}

// addEdge adds an edge unless it is there, and returns false if there is no room.
func addEdge(edges []uint32, to uint32) bool {
	for i := range edges {
		switch atomic.LoadUint32(&edges[i]) {
		case to:
			return true
		case None:
			atomic.StoreUint32(&edges[i], to)
			return true
		}
	}
	return false
}

func setEdges(edges, rows []uint32) {
	for i := range edges {
		row := uint32(None)
		if i < len(rows) {
			row = rows[i]
		}
		if atomic.LoadUint32(&edges[i]) != row {
			atomic.StoreUint32(&edges[i], row)
		}
	}
}

// Check verifies that a row is a node of the given cube, or of None, and that
// each of its edges leads to another node of the cube it should.
func (l *Layer) Check(row, cube uint32) error {
	if l.Cube(row) != cube {
		return fmt.Errorf("row %d is in cube %d, not %d", row, l.Cube(row), cube)
	}
	if cube == None {
		return nil
	}
	err := l.checkEdges(row, l.Edges(row), cube)
	for face, other := range l.Adjacent(cube) {
		if err == nil {
			err = l.checkEdges(row, l.CrossEdges(row, face), other)
		}
	}
	return err
}

func (l *Layer) checkEdges(row uint32, edges []uint32, cube uint32) error {
	for _, to := range edges {
		if to != None && (to == row || cube == None || int(to)*l.Stride >= len(l.Records) || l.Cube(to) != cube) {
			return fmt.Errorf("row %d has an edge to row %d, which is no other node of cube %d", row, to, cube)
		}
	}
	return nil
}
