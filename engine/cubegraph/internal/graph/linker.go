package graph

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/quant"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/rank"
)

// The beams with which a row looks for its neighbours.
const (
	rootBeam  = 72
	cubeBeam  = 32
	crossBeam = 4
)

// occlusion is how many times nearer, in squared distance, a kept neighbour must be to shut a row out.
const occlusion = 1.1

// A Linker links rows, on one goroutine. Those from one call of NewLinkers may work at the same time.
type Linker struct {
	// Codes has the code of every row.
	Codes *quant.Codes
	// Dead, if set, tells the rows that should get no new edges.
	Dead func(row uint32) bool

	locks    *[1024]sync.Mutex // guard the writing of a node's edges
	seen     rank.Marks
	beam     []rank.Key
	expanded []bool // beside beam
	scores   []float32
	seeds    []uint32
	near     []uint32
	kept     []uint32
	rivals   []uint32
	reaches  []float32 // beside rivals: a kept row nearer than this shuts it out
	previous uint32    // the row that a build gave it last
}

// NewLinkers returns n linkers.
func NewLinkers(n int, codes *quant.Codes) []*Linker {
	linkers, locks := make([]*Linker, n), new([1024]sync.Mutex)
	for i := range linkers {
		linkers[i] = &Linker{Codes: codes, locks: locks}
	}
	return linkers
}

// Add links a row into a built cube, with cross edges. If the row is a node
// already, it gets its edges anew. The finer layer, if any, must have the row.
func (k *Linker) Add(l, finer *Layer, row, cube uint32) {
	k.seeds = listEdges(k.seeds[:0], l.Edges(row))
	k.seedFromSample(l.Cubes[cube], 16)
	k.link(l, finer, row, cube)
	k.cross(l, row, true)
	for face, other := range l.Adjacent(cube) {
		k.near = listEdges(k.near[:0], l.CrossEdges(row, face))
		for _, near := range k.near {
			k.crossBack(l, near, slices.Index(l.Adjacent(other), cube), row)
		}
	}
}

// crossBack gives a node a cross edge to a new row, in place of a longer one.
func (k *Linker) crossBack(l *Layer, from uint32, face int, to uint32) {
	defer k.lock(from).Unlock()
	edges := l.CrossEdges(from, face)
	if k.rivals = listEdges(k.rivals[:0], edges); !slices.Contains(k.rivals, to) {
		k.sortRivals(from, to)
		k.setToBeam(edges)
	}
}

func (k *Linker) lock(row uint32) *sync.Mutex {
	lock := &k.locks[int(row)%len(k.locks)]
	lock.Lock()
	return lock
}

// Worn reports whether a node has an edge to a dead row.
func (k *Linker) Worn(l *Layer, row uint32) bool {
	k.near = listEdges(k.near[:0], l.Edges(row))
	return slices.ContainsFunc(k.near, k.Dead)
}

func (k *Linker) seedFromSample(rows Range, n int) {
	for i := range n {
		k.seeds = append(k.seeds, rows.First+uint32(i*rows.Len()/n))
	}
}

// link joins a row to the graph of its cube. Its search starts from k.seeds and
// from the row's neighbours in the finer layer, which are near it already.
func (k *Linker) link(l, finer *Layer, row, cube uint32) {
	if finer != nil {
		k.near = listEdges(k.near[:0], finer.Edges(row))
		l.Prefetch(k.near)
		for _, near := range k.near {
			if l.Cube(near) == cube {
				k.seeds = append(k.seeds, near)
			}
		}
	}
	width := cubeBeam
	if l.faces == 0 {
		width = rootBeam
	}
	k.searchLive(l, row, width)
	k.prune(row, l.degree*3/4)
	k.near = append(k.near[:0], k.kept...)
	lock := k.lock(row)
	setEdges(l.Edges(row), k.near)
	lock.Unlock()
	atomic.StoreUint32(&l.record(row)[0], cube)
	for _, near := range k.near {
		k.linkBack(l, near, row)
	}
}

// linkBack adds an edge. A full list is pruned enough to leave room for the next few.
func (k *Linker) linkBack(l *Layer, from, to uint32) {
	defer k.lock(from).Unlock()
	edges := l.Edges(from)
	if addEdge(edges, to) {
		return
	}
	k.rivals = listEdges(k.rivals[:0], edges)
	k.sortRivals(from, to)
	k.prune(from, l.degree*7/8)
	setEdges(edges, k.kept)
}

// cross gives a node its cross edges. The search through each face starts where
// its neighbours' cross edges end, so a narrow beam is enough. A row that is added alone
// may have neighbours with stale edges, and searches wider.
func (k *Linker) cross(l *Layer, row uint32, alone bool) {
	const guides = 6
	k.near = listEdges(k.near[:0], l.Edges(row))
	l.Prefetch(k.near)
	for face, other := range l.Adjacent(l.Cube(row)) {
		if other == None {
			continue
		}
		k.seeds = k.seeds[:0]
		for _, near := range k.near {
			if k.seeds = listEdges(k.seeds, l.CrossEdges(near, face)); len(k.seeds) >= guides*CrossDegree {
				break
			}
		}
		width := crossBeam
		if len(k.seeds) == 0 || alone {
			k.seedFromSample(l.Cubes[other], 8)
			width *= 2
		}
		k.searchLive(l, row, width)
		lock := k.lock(row)
		k.setToBeam(l.CrossEdges(row, face))
		lock.Unlock()
	}
}
