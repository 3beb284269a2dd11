package cubegraph

import (
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/huge"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/image"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/quant"
	"github.com/cgsql/cgsql/internal/simd"
)

// ErrCorrupt is wrapped by the error that Load returns for an image that is damaged,
// of another version, or of another index. The remedy for each is to build the index again.
var ErrCorrupt = errors.New("cubegraph: corrupt index")

const (
	imageMagic   = 0x6870726765627563 // "cubegrph" on a little-endian machine
	imageVersion = 1
	imageChunk   = 1 << 18 // floats in a section of vectors, and a quarter of the bytes in one of rows
)

// A header is an image's first section. It gives the length of all the others.
type header struct {
	Magic, Version           uint64
	Dims, Axes, Metric       uint32
	CutAxes                  uint32 // a bit for each
	Slots, Base              uint32
	Built, Linked            uint32
	Extents, Vectors, Layers uint32
	Tags                     uint32
	Tunings                  [1 + graphLayers]tuning
}

// Save writes an image in which the live rows are those that the snapshot commit sees. Their tags
// may be those of later commits, so whoever loads it must put those commits' rows again.
// Writes and searches may go on meanwhile, but Maintain's horizon must not pass commit.
func (ix *Index) Save(w io.Writer, commit uint64) error {
	ix.linking.RLock()
	defer ix.linking.RUnlock()
	g := ix.current.Load()
	if g == nil {
		return ErrClosed
	}
	t, out := g.view(), &image.Writer{To: w}
	defer runtime.KeepAlive(&t)
	image.Write(out, []header{g.header(&t)})
	image.Write(out, g.space.Centre)
	image.Write(out, g.grid.cuts)
	var buffer []row
	for rows := range slices.Chunk(t.rows, imageChunk/16) {
		buffer = buffer[:0]
		for i := range rows {
			buffer = append(buffer, rows[i].asOf(commit))
		}
		image.Write(out, buffer)
	}
	tags := make([]float64, len(t.rows))
	for tag := range t.tags.count {
		for slot := range t.size() {
			tags[slot] = t.tags.at(tag, slot)
		}
		image.Write(out, tags)
	}
	image.Write(out, t.extents)
	image.Write(out, t.codes.Bytes)
	image.Write(out, t.codes.Factors)
	image.Write(out, g.bits)
	for _, l := range t.layers {
		image.Write(out, l.Records[:int(t.linked)*l.Stride])
	}
	for floats := range slices.Chunk(t.vectors.Floats, vectorChunk(ix.config.Dims)) {
		image.Write(out, floats)
	}
	return out.Err
}

func vectorChunk(dims int) int { return imageChunk / dims * dims }

// asOf returns the row as every snapshot sees it if commit does, and otherwise as none does.
// Such a row stays, because edges lead through it.
func (r *row) asOf(commit uint64) row {
	saved := row{point: r.point, id: r.id, vector: r.vector, extent: r.extent}
	if r.visible(commit) {
		saved.deleted = never
	}
	return saved
}

func (g *generation) header(t *table) header {
	h := header{
		Magic: imageMagic, Version: imageVersion,
		Dims: uint32(g.config.Dims), Axes: uint32(g.config.Axes), Metric: uint32(g.config.Metric),
		Slots: t.size(), Base: g.grid.base(), Built: g.built, Linked: t.linked,
		Extents: uint32(len(t.extents)), Vectors: uint32(t.vectors.Len()), Layers: uint32(len(t.layers)),
		Tags: uint32(t.tags.count), Tunings: g.tunings,
	}
	for _, axis := range g.grid.axes {
		h.CutAxes |= 1 << axis
	}
	return h
}

func (h *header) validate(config Config) error {
	switch {
	case h.Magic != imageMagic:
		return corrupt("not an index image")
	case h.Version != imageVersion:
		return corrupt("the image has version %d, not %d", h.Version, imageVersion)
	case int(h.Dims) != config.Dims || int(h.Axes) != config.Axes || int(h.Tags) != config.Tags || h.Metric != uint32(config.Metric):
		return corrupt("the image has other dimensions, axes, tags or metric")
	case h.Base > h.Built || h.Built > h.Linked || h.Linked > h.Slots || h.Slots > math.MaxInt32 || h.Extents > h.Slots:
		return corrupt("the image's sizes disagree")
	}
	return nil
}

func corrupt(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrCorrupt, fmt.Sprintf(format, args...))
}

// Load reads an image that Save wrote for the same dimensions, axes, tags and metric.
// Every snapshot sees its rows. It reads no further than the image's end.
func Load(r io.Reader, config Config) (*Index, error) {
	if err := config.validate(); err != nil {
		return nil, err
	}
	g := newGeneration(config)
	err := g.load(&image.Reader{From: r})
	if errors.Is(err, image.ErrDamaged) {
		err = corrupt("the image is %v", err)
	}
	if err != nil {
		g.store.Close()
		return nil, err
	}
	return newIndex(g), nil
}

func (g *generation) load(in *image.Reader) error {
	headers := image.Read[header](in, 1)
	if in.Err != nil {
		return in.Err
	}
	h, t := &headers[0], &g.table
	if err := h.validate(g.config); err != nil {
		return err
	}
	var axes []int
	for axis := range MaxAxes {
		if h.CutAxes>>axis&1 != 0 {
			axes = append(axes, axis)
		}
	}
	g.grid, g.built, g.tunings, t.linked = newGrid(axes, h.Base), h.Built, h.Tunings, h.Linked
	if h.Layers < 1 || int(h.Layers) > g.grid.graphCount(0) {
		return corrupt("the image has %d layers of graphs", h.Layers)
	}
	g.loadArrays(in, h)
	if err := g.loadVectors(in, int(h.Vectors)*g.config.Dims); err != nil {
		return err
	}
	if err := g.checkReferences(t); err != nil {
		return err
	}
	if err := g.finish(); err != nil {
		return corrupt("%v", err)
	}
	return nil
}

func (g *generation) loadArrays(in *image.Reader, h *header) {
	t, slots := &g.table, int(h.Slots)
	centre := make([]float32, g.config.Dims)
	image.ReadInto(in, centre)
	g.space = quant.NewSpace(centre, g.config.Metric == Cosine)
	image.ReadInto(in, g.grid.cuts)
	t.rows = huge.Make[row](slots)
	for rows := range slices.Chunk(t.rows, imageChunk/16) {
		image.ReadInto(in, rows)
	}
	for tag := range t.tags.count {
		t.tags.columns[tag] = image.Read[uint64](in, slots)
	}
	t.extents = image.Read[span](in, int(h.Extents))
	t.codes.Width = g.space.Width
	t.codes.Bytes = image.Read[int8](in, slots*t.codes.Width)
	t.codes.Factors = image.Read[simd.Factor](in, slots)
	g.bits = image.Read[byte](in, t.codes.BlockBytes(int(h.Base)))
	t.layers = g.grid.emptyLayers(int(h.Layers))
	for _, l := range t.layers {
		l.Records = image.Read[uint32](in, int(h.Linked)*l.Stride)
	}
}

func (g *generation) loadVectors(in *image.Reader, floats int) (err error) {
	buffer := make([]float32, min(floats, vectorChunk(g.config.Dims)))
	for ; floats > 0 && in.Err == nil; floats -= len(buffer) {
		buffer = buffer[:min(floats, len(buffer))]
		image.ReadInto(in, buffer)
		if err := g.store.Append(buffer); err != nil {
			return err
		}
	}
	if in.Err != nil {
		return in.Err
	}
	g.table.vectors, err = g.store.View()
	return err
}
