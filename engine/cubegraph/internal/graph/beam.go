package graph

import (
	"slices"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/rank"
	"github.com/cgsql/cgsql/internal/simd"
)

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
		k.rivals, k.reaches = append(k.rivals, key.Row()), append(k.reaches, key.Score()/occlusion)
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

// sortRivals sets the beam to k.rivals and one more, in order of their distance from a node.
func (k *Linker) sortRivals(node, more uint32) {
	k.rivals = append(k.rivals, more)
	k.Codes.Prefetch(k.rivals)
	q := k.Codes.From(node)
	k.scores, k.beam = k.Codes.Score(&q, k.rivals, k.scores), k.beam[:0]
	for i, rival := range k.rivals {
		k.beam = append(k.beam, rank.Of(k.scores[i], rival))
	}
	slices.Sort(k.beam)
}

// setToBeam points edges at the first rows of the beam.
func (k *Linker) setToBeam(edges []uint32) {
	k.kept = k.kept[:0]
	for _, key := range k.beam {
		k.kept = append(k.kept, key.Row())
	}
	setEdges(edges, k.kept)
}
