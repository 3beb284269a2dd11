package cubegraph

import (
	"cmp"
	"context"
	"iter"
	"runtime"
	"slices"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/graph"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/huge"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/parallel"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/quant"
	"github.com/cgsql/cgsql/internal/progress"
)

// Build returns an index of some entries, which every snapshot sees. Their IDs must
// differ. It copies each Vector before it takes the next, and uses every processor.
func Build(ctx context.Context, config Config, entries iter.Seq2[Entry, error]) (*Index, error) {
	if err := config.validate(); err != nil {
		return nil, err
	}
	g, err := build(ctx, config, runtime.GOMAXPROCS(0), func(add addFunc) error {
		for e, err := range entries {
			if err == nil {
				err = add(e, 0, never)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return newIndex(g), nil
}

type addFunc func(e Entry, created, deleted uint64) error

// build returns a generation of the rows that fill adds.
func build(ctx context.Context, config Config, workers int, fill func(addFunc) error) (*generation, error) {
	g := newGeneration(config)
	err := fill(func(e Entry, created, deleted uint64) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		return g.table.append(e, created, deleted, config, g.store)
	})
	if err == nil {
		err = g.construct(ctx, workers)
	}
	if err != nil {
		g.store.Close()
		return nil, err
	}
	return g, nil
}

func (g *generation) construct(ctx context.Context, workers int) (err error) {
	t := &g.table
	if t.vectors, err = g.store.View(); err != nil {
		return err
	}
	progress.Of(ctx).Begin("building index: cutting cubes and encoding vectors", 0)
	g.arrange()
	g.built, t.linked = t.size(), t.size()
	t.layers = g.grid.emptyLayers(g.grid.graphCount(g.config.minCubeRows()))
	for layer, l := range t.layers {
		t.layers[layer] = l.Grown(len(t.rows))
	}
	if err := g.encode(ctx, workers); err != nil {
		return err
	}
	if err := g.finish(); err != nil {
		return err
	}
	if err := graph.Build(ctx, t.layers, &t.codes, workers); err != nil {
		return err
	}
	progress.Of(ctx).Begin("building index: calibrating", 0)
	return g.calibrate(ctx, workers)
}

// arrange cuts the grid, and puts the gridded rows in its order with the others after them.
func (g *generation) arrange() {
	t := &g.table
	var base, rest []uint32
	for slot := range t.size() {
		if t.class(slot, g.config.Metric) == gridded {
			base = append(base, slot)
		} else {
			rest = append(rest, slot)
		}
	}
	g.grid = newGrid(varyingAxes(t.rows, base), uint32(len(base)))
	g.grid.cut(t.rows, base)
	rows, order := huge.Make[row](len(t.rows)), slices.Concat(base, rest)
	for slot, from := range order {
		rows[slot] = t.rows[from]
	}
	t.rows, t.tags = rows, t.tags.reordered(order)
}

func varyingAxes(rows []row, slots []uint32) (axes []int) {
	for axis := range MaxAxes {
		for _, slot := range slots {
			if x, first := rows[slot].point[axis], rows[slots[0]].point[axis]; cmp.Compare(x, first) != 0 {
				axes = append(axes, axis)
				break
			}
		}
	}
	return axes
}

func (g *generation) encode(ctx context.Context, workers int) error {
	const sampleSize = 4096
	t, base := &g.table, g.grid.base()
	var sample [][]float32
	for slot := uint32(0); slot < base; slot += base/sampleSize + 1 {
		sample = append(sample, t.vector(slot))
	}
	g.space = quant.Train(sample, g.config.Dims, g.config.Metric == Cosine)

	width := g.space.Width
	t.codes = quant.NewCodes(width, len(t.rows))
	g.bits = huge.Make[byte](t.codes.BlockBytes(int(base)))
	type scratch struct {
		rotated []float32
		signs   []byte
	}
	scratches := make([]scratch, workers)
	for i := range scratches {
		scratches[i] = scratch{make([]float32, width), make([]byte, width/8)}
	}
	return parallel.For(ctx, scratches, len(t.rows), func(w scratch, i int) {
		slot := uint32(i)
		if slot < base || t.class(slot, g.config.Metric) == unplaced {
			t.codes.Factors[slot] = g.space.Encode(t.vector(slot), w.rotated, t.codes.At(slot))
		}
		if slot < base {
			t.codes.PutBits(slot, g.bits, i, w.signs)
		}
	})
}
