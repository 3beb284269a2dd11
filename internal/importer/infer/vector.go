package infer

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cgsql/cgsql/internal/importer/record"
	"github.com/cgsql/cgsql/internal/importer/spelling"
	"github.com/cgsql/cgsql/internal/types"
)

type vectorProfile struct {
	tally
	lengths  []lengthCount // the first few that occur
	empty    int           // lists of nothing
	bare     int           // those without brackets
	attached bool          // they come from a file of their own
	integers int           // those without a fraction
}

type lengthCount struct{ dims, count int }

func (p *vectorProfile) add(line int, cell record.Cell) {
	dims, isBare := len(cell.Floats), false
	switch cell.Kind {
	case record.Floats:
	case record.Loose, record.String, record.JSON:
		dims, isBare = spelling.CountVector(cell.Text), !strings.ContainsAny(cell.Text[:min(len(cell.Text), len("tensor("))], "[{(")
	default:
		dims = -1
	}
	if !p.count(dims >= 0 && (!isBare || dims > 1), line, cell.Text) {
		return
	}
	if dims == 0 {
		p.empty++
		return
	}
	if isBare {
		p.bare++
	}
	if cell.Kind != record.Floats && !strings.ContainsAny(cell.Text, ".;e") {
		p.integers++
	}
	const kept = 16
	if i := slices.IndexFunc(p.lengths, func(l lengthCount) bool { return l.dims == dims }); i >= 0 {
		p.lengths[i].count++
	} else if len(p.lengths) < kept {
		p.lengths = append(p.lengths, lengthCount{dims, 1})
	}
}

// commonest returns the length that most vectors have.
func (p *vectorProfile) commonest() (best lengthCount) {
	for _, l := range p.lengths {
		if l.count > best.count {
			best = l
		}
	}
	return best
}

func (p *vectorProfile) dims() int { return p.commonest().dims }

func (f *field) isNamedVector() bool {
	joined := strings.Join(f.words, "")
	return strings.Contains(joined, "embed") || strings.Contains(joined, "vector") || f.hasWord("vec", "emb", "vektor", "descriptor")
}

// isClearlyVector reports whether a field is a vector even if another is the table's.
func isClearlyVector(f *field) bool {
	const shortestUnnamed = 8
	v := &f.vectors
	return v.dims() > 0 && f.all(v.commonest().count+v.empty) && (f.isNamedVector() || v.dims() >= shortestUnnamed && v.bare+v.integers == 0)
}

// vectorRank says how likely a field is the table's vector: a name counts for most, and then the length.
func vectorRank(f *field) int {
	const shortestOfIntegers, named = 8, 1 << 20
	v := &f.vectors
	usual := v.commonest()
	isUniform := usual.count == v.fits-v.empty
	switch {
	case f.given.Type != nil && !f.given.isVector():
		return 0
	case v.attached:
		return 2 * named
	case f.given.Type != nil || f.isNamedVector() && f.most(v.fits) && usual.dims > 0:
		return named + usual.dims
	case v.bare > 0 || !f.most(usual.count) || usual.dims < 2:
		return 0
	case f.hasWord("coordinates", "coords", "coord", "bbox", "box", "bounds", "location", "position", "point", "latlon", "lonlat", "latlng", "geo", "ids", "tags"):
		return 0
	case v.integers == v.fits-v.empty && !isUniform && usual.dims < shortestOfIntegers:
		return 0
	}
	return usual.dims
}

func vectorType(f *field) (_ Type, note string, _ error) {
	dims := f.vectors.dims()
	if dims == 0 || dims > types.MaxVectorDims {
		return Type{}, "", fmt.Errorf("it has no vectors of 1 to %d dimensions, but such values as %v", types.MaxVectorDims, f.vectors.misfit)
	}
	return Type{types.Vector.Type, int32(dims)}, "", nil
}

func vectorConverter(t *types.Type) converter {
	var vector []float32
	return func(cell record.Cell) (_ types.Value, err error) {
		vector = vector[:0]
		if cell.Kind == record.Floats {
			for _, f := range cell.Floats {
				vector = append(vector, float32(f))
			}
		} else if vector, err = spelling.ParseVector(vector, cell.Text); err != nil {
			return types.Null, fmt.Errorf("%w: %s", err, record.Quote(cell.Text))
		}
		if len(vector) == 0 {
			return types.Null, nil
		}
		return types.NewFloats(vector), types.CheckVector(t, vector)
	}
}

// AddVectors notes that a column, which the survey has not seen, has a vector of some length in every row.
func (s *Survey) AddVectors(column, dims int) {
	s.profile(column).add(1, record.Cell{Kind: record.Floats, Floats: make([]float64, dims)})
	s.profile(column).vectors.attached = true
}

// HasVectors reports whether some column of a file would be its vector.
func (s *Survey) HasVectors(file record.Description) bool {
	for i, column := range file.Columns {
		if vectorRank(&field{profile: s.profile(i), words: wordsOf(column.Name)}) > 0 {
			return true
		}
	}
	return false
}
