package graph

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/quant"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/rank"
	"github.com/cgsql/cgsql/internal/simd"
)

var (
	RootBeam  = 72
	CubeBeam  = 32
	CrossBeam = 4
	// An edge is left out when a kept neighbour is this many times nearer to its end, in squared distance.
	Occlusion float32 = 1.1
)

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
	k.seeds = appendEdges(k.seeds[:0], l.Edges(row))
	k.seedFromSample(l.Cubes[cube], 16)
	k.link(l, finer, row, cube)
	k.cross(l, row, true)
}

// Worn reports whether a node has an edge to a dead row.
func (k *Linker) Worn(l *Layer, row uint32) bool {
	k.near = appendEdges(k.near[:0], l.Edges(row))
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
		k.near = appendEdges(k.near[:0], finer.Edges(row))
		l.Prefetch(k.near)
		for _, near := range k.near {
			if l.Cube(near) == cube {
				k.seeds = append(k.seeds, near)
			}
		}
	}
	width := CubeBeam
	if l.faces == 0 {
		width = RootBeam
	}
	k.searchLive(l, row, width)
	k.prune(row, l.degree*3/4)
	k.near = append(k.near[:0], k.kept...)
	setEdges(l.Edges(row), k.near) // no other linker can reach a new row before the next line
	atomic.StoreUint32(&l.record(row)[0], cube)
	for _, near := range k.near {
		k.linkBack(l, near, row)
	}
}

// linkBack adds an edge. A full list is pruned enough to leave room for the next few.
func (k *Linker) linkBack(l *Layer, from, to uint32) {
	lock := &k.locks[int(from)%len(k.locks)]
	lock.Lock()
	defer lock.Unlock()
	edges := l.Edges(from)
	for i := range edges {
		switch atomic.LoadUint32(&edges[i]) {
		case to:
			return
		case None:
			atomic.StoreUint32(&edges[i], to)
			return
		}
	}
	k.rivals = append(appendEdges(k.rivals[:0], edges), to)
	k.Codes.Prefetch(k.rivals)
	q := k.Codes.From(from)
	k.scores, k.beam = k.Codes.Score(&q, k.rivals, k.scores), k.beam[:0]
	for i, rival := range k.rivals {
		k.beam = append(k.beam, rank.Of(k.scores[i], rival))
	}
	slices.Sort(k.beam)
	k.prune(from, l.degree*7/8)
	setEdges(edges, k.kept)
}

// cross gives a node its cross edges. The search through each face starts where
// its neighbours' cross edges end, so a narrow beam is enough.
func (k *Linker) cross(l *Layer, row uint32, alone bool) {
	const guides = 6
	k.near = appendEdges(k.near[:0], l.Edges(row))
	l.Prefetch(k.near)
	for face, other := range l.Adjacent(l.Cube(row)) {
		if other == None {
			continue
		}
		k.seeds = k.seeds[:0]
		for _, near := range k.near {
			if k.seeds = appendEdges(k.seeds, l.CrossEdges(near, face)); len(k.seeds) >= guides*CrossDegree {
				break
			}
		}
		width := CrossBeam
		if len(k.seeds) == 0 || alone {
			k.seedFromSample(l.Cubes[other], 8)
			width *= 2
		}
		k.searchLive(l, row, width)
		k.kept = k.kept[:0]
		for _, key := range k.beam {
			k.kept = append(k.kept, key.Row())
		}
		setEdges(l.CrossEdges(row, face), k.kept)
	}
}

// search leaves in k.beam, in order, the nodes nearest to row that it can reach from k.seeds.
func (k *Linker) search(l *Layer, row uint32, width int) {
	q := k.Codes.From(row)
	k.seen.Reset(len(k.Codes.Factors))
	k.seen.Add(row)
	for _, seed := range k.seeds {
		k.seen.Add(seed)
	}
	k.beam, k.expanded = k.beam[:0], k.expanded[:0]
	for scored, next := 1, 0; ; {
		next = min(next, k.offer(l, &q, k.seen.Rows[scored:], width))
		scored = len(k.seen.Rows)
		for next < len(k.beam) && k.expanded[next] {
			next++
		}
		if next == len(k.beam) {
			break
		}
		k.expanded[next] = true
		Follow(l.Edges(k.beam[next].Row()), None, &k.seen)
	}
}

// offer merges rows into the beam, and returns the first position that changed.
func (k *Linker) offer(l *Layer, q *simd.ByteQuery, rows []uint32, width int) (first int) {
	k.Codes.Prefetch(rows)
	k.scores = k.Codes.Score(q, rows, k.scores)
	first = width
	for i, row := range rows {
		key, at := rank.Of(k.scores[i], row), len(k.beam)
		if at < width {
			k.beam, k.expanded = append(k.beam, 0), append(k.expanded, false)
		} else if at--; key > k.beam[at] {
			continue
		}
		beam, expanded := k.beam, k.expanded
		for ; at > 0 && beam[at-1] > key; at-- {
			beam[at], expanded[at] = beam[at-1], expanded[at-1]
		}
		beam[at], expanded[at], first = key, false, min(first, at)
		if at < 4 {
			l.Prefetch(rows[i : i+1])
		}
	}
	return first
}

// searchLive is search without the dead, with a wider beam if they crowd it. Where
// nearly all are dead it keeps them, since the node must be connected to something.
func (k *Linker) searchLive(l *Layer, row uint32, width int) {
	k.search(l, row, width)
	if k.Dead == nil {
		return
	}
	isDead := func(key rank.Key) bool { return k.Dead(key.Row()) }
	live := func() (n int) {
		for _, key := range k.beam {
			n += rank.Count(!isDead(key))
		}
		return n
	}
	if 2*live() < len(k.beam) {
		k.search(l, row, 4*width)
	}
	if 16*live() >= len(k.beam) {
		k.beam = slices.DeleteFunc(k.beam, isDead)
	}
}

// prune leaves in k.kept up to limit rows of a node's beam that lie in different directions:
// nearest first, each row kept shuts out those that are much nearer to it than to the node.
// Copies of the node's own vector may take half the list, and shut out nothing.
func (k *Linker) prune(node uint32, limit int) {
	beam, same := k.beam, 1e-6*k.Codes.Factors[node].Bias
	k.kept, k.rivals = k.kept[:0], k.rivals[:0]
	for ; len(beam) > 0 && beam[0].Score() <= same; beam = beam[1:] {
		if len(k.kept) < limit/2 {
			k.kept = append(k.kept, beam[0].Row())
		}
	}
	k.reaches = k.reaches[:0]
	for _, key := range beam {
		k.rivals, k.reaches = append(k.rivals, key.Row()), append(k.reaches, key.Score()/Occlusion)
	}
	for rivals, reaches := k.rivals, k.reaches; len(rivals) > 0 && len(k.kept) < limit; {
		q := k.Codes.From(rivals[0])
		k.kept, rivals, reaches = append(k.kept, rivals[0]), rivals[1:], reaches[1:]
		k.scores = k.Codes.Score(&q, rivals, k.scores)
		left := 0
		for i, score := range k.scores {
			reach := reaches[i]
			rivals[left], reaches[left] = rivals[i], reach
			left += rank.Count(score >= reach)
		}
		rivals, reaches = rivals[:left], reaches[:left]
	}
}
