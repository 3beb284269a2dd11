package graph

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/parallel"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/quant"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/rank"
	"github.com/cgsql/cgsql/internal/progress"
)

// Build links the rows of the layers' cubes. The root comes first in layers, and
// is built last: each layer's searches start from what the finer one found.
func Build(ctx context.Context, layers []*Layer, codes *quant.Codes, workers int) error {
	b := builder{linkers: NewLinkers(workers, codes), random: rand.New(rand.NewPCG(1, 2))}
	if err := b.locate(ctx, layers[0].Cubes[0].Len()); err != nil {
		return err
	}
	progress.Of(ctx).Begin("building index: linking graphs", int64(len(layers)*layers[0].Cubes[0].Len()))
	var finer *Layer
	for _, l := range slices.Backward(layers) {
		for cube := range l.Cubes {
			if err := b.linkCube(ctx, l, finer, uint32(cube)); err != nil {
				return err
			}
		}
		if err := parallel.For(ctx, b.linkers, len(l.Cubes), func(k *Linker, cube int) { k.connect(ctx, l, l.Cubes[cube]) }); err != nil {
			return err
		}
		if err := b.crossCubes(ctx, l); err != nil {
			return err
		}
		finer = l
	}
	return nil
}

type builder struct {
	linkers []*Linker
	random  *rand.Rand
	// district groups rows with similar vectors. Linking a district's rows one
	// after another keeps the part of the graph they search in the cache.
	district []uint16
}

// locate puts each row in the district of the nearest of some rows drawn at random.
func (b *builder) locate(ctx context.Context, n int) error {
	b.district = make([]uint16, n)
	pivots := make([]uint32, min(512, n/256+1))
	for i := range pivots {
		pivots[i] = b.random.Uint32N(uint32(max(n, 1)))
	}
	return parallel.For(ctx, b.linkers, n, func(k *Linker, row int) {
		q := k.Codes.From(uint32(row))
		k.scores = k.Codes.Score(&q, pivots, k.scores)
		nearest, least := 0, k.scores[0]
		for i, score := range k.scores {
			if score < least {
				nearest, least = i, score
			}
		}
		b.district[row] = uint16(nearest)
	})
}

func (b *builder) shuffled(r Range) []uint32 {
	rows := make([]uint32, r.Len())
	for i, offset := range b.random.Perm(len(rows)) {
		rows[i] = r.First + uint32(offset)
	}
	return rows
}

func (b *builder) groupByDistrict(rows []uint32) {
	slices.SortFunc(rows, func(x, y uint32) int { return cmp.Compare(b.district[x], b.district[y]) })
}

// linkCube inserts a cube's rows in random batches, each small beside the graph
// so far. The early rows, being few and far apart, make the long edges.
func (b *builder) linkCube(ctx context.Context, l, finer *Layer, cube uint32) error {
	rows, meter := b.shuffled(l.Cubes[cube]), progress.Of(ctx)
	for _, k := range b.linkers {
		k.previous = None
	}
	for done := 0; done < len(rows); {
		landmarks, batch := rows[:min(done, 8)], rows[done:min(len(rows), done+done/4+1)]
		b.groupByDistrict(batch)
		err := parallel.For(ctx, b.linkers, len(batch), func(k *Linker, i int) {
			if k.seeds = append(k.seeds[:0], landmarks...); k.previous != None {
				k.seeds = append(k.seeds, k.previous)
			}
			k.link(l, finer, batch[i], cube)
			k.previous = batch[i]
			meter.Step()
		})
		if err != nil {
			return err
		}
		done += len(batch)
	}
	return nil
}

// connect makes the nodes of a cube reachable from its first. Pruning tends to strip an
// outlier of every edge to it, so each gets one from the nearest node that has room.
func (k *Linker) connect(ctx context.Context, l *Layer, cube Range) {
	var reached rank.Marks
	reached.Reset(int(cube.End))
	followed := 0
	for row := cube.First; row < cube.End; row++ {
		if reached.Has(row) {
			continue
		}
		if ctx.Err() != nil {
			return
		}
		if row != cube.First {
			k.adopt(l, row, cube.First, &reached)
		}
		for reached.Add(row); followed < len(reached.Rows); followed++ {
			Follow(l.Edges(reached.Rows[followed]), None, &reached)
		}
	}
}

func (k *Linker) adopt(l *Layer, orphan, start uint32, reached *rank.Marks) {
	k.seeds = listEdges(k.seeds[:0], l.Edges(orphan))
	k.seeds = append(slices.DeleteFunc(k.seeds, func(row uint32) bool { return !reached.Has(row) }), start)
	for width := cubeBeam / 2; width <= 8*cubeBeam; width *= 4 {
		k.search(l, orphan, width)
		for _, key := range k.beam {
			if addEdge(l.Edges(key.Row()), orphan) {
				return
			}
		}
	}
}

func (b *builder) crossCubes(ctx context.Context, l *Layer) error {
	if l.faces == 0 {
		return nil
	}
	for _, cube := range l.Cubes {
		rows := b.shuffled(cube)
		b.groupByDistrict(rows)
		if err := parallel.For(ctx, b.linkers, len(rows), func(k *Linker, i int) { k.cross(l, rows[i], false) }); err != nil {
			return err
		}
	}
	return nil
}
