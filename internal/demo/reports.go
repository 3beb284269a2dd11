package demo

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"time"

	gogeom "github.com/twpayne/go-geom"

	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/copydata"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/datetime"
)

const dimensions = 128

// A report's text is one phrase from each list. Its vector is the sum of one
// vector for each phrase, so reports that share phrases are near each other.
var phrases = [][]string{
	{"Burst water main", "Flooded underpass", "Fallen tree", "Broken street light", "Deep pothole", "Smell of gas", "Stolen bicycle",
		"Loud music", "Graffiti", "Overflowing bins", "Icy pavement", "Power cut", "Blocked drain", "Abandoned car", "Small fire", "Loose roof tiles"},
	{"outside the school", "by the tram stop", "in the park", "near the hospital", "at the market", "under the bridge",
		"behind the station", "on the ring road", "along the canal", "in the car park"},
	{"blocking traffic", "getting worse", "residents worried", "no one hurt", "crew on its way", "third time this month", "since last night", "area taped off"},
}

// weights says how much each list's phrase counts.
var weights = []float32{1, 0.6, 0.4}

// reports is the binary COPY data of the synthetic table, made as it is read.
type reports struct {
	random    *rand.Rand
	meanings  map[string][]float32
	districts [][2]float64
	made, all int
	end       time.Time

	pending bytes.Buffer
	writer  *copydata.Writer
}

func newReports(rows int, end time.Time) io.Reader {
	r := &reports{random: rand.New(rand.NewPCG(1, 2)), meanings: map[string][]float32{}, all: rows, end: end}
	for i, list := range phrases {
		for _, phrase := range list {
			r.meanings[phrase] = r.noise(weights[i])
		}
	}
	for range 60 {
		r.districts = append(r.districts, [2]float64{13.4 + 0.12*r.random.NormFloat64(), 52.52 + 0.06*r.random.NormFloat64()})
	}
	layout := &copydata.Layout{Binary: true}
	for _, t := range []*types.Type{types.Text.Type, types.Geometry.Type, types.TimestampTZ.Type, types.Vector.Type} {
		layout.Columns = append(layout.Columns, copydata.Column{Type: t})
	}
	r.writer, _ = copydata.NewWriter(layout, nil, &r.pending) // a Buffer cannot fail
	return r
}

func (r *reports) noise(scale float32) []float32 {
	v := make([]float32, dimensions)
	for i := range v {
		v[i] = scale * float32(r.random.NormFloat64())
	}
	return v
}

func (r *reports) Read(p []byte) (int, error) {
	for ; r.pending.Len() < len(p) && r.made < r.all; r.made++ {
		if err := r.writer.Write(r.next()); err != nil {
			return 0, err
		}
	}
	return r.pending.Read(p)
}

func (r *reports) next() types.Row {
	const year = 365 * 24 * time.Hour
	vector := r.noise(0.25)
	var chosen []any
	for _, list := range phrases {
		phrase := list[r.random.IntN(len(list))]
		chosen = append(chosen, phrase)
		for i, x := range r.meanings[phrase] {
			vector[i] += x
		}
	}
	centre := r.districts[r.random.IntN(len(r.districts))]
	place := geom.NewPoint(gogeom.XY, centre[0]+0.02*r.random.NormFloat64(), centre[1]+0.01*r.random.NormFloat64()).WithSRID(types.WGS84)
	when := r.end.Add(-year / time.Duration(r.all) * time.Duration(r.all-r.made))
	return types.Row{
		types.NewString(fmt.Sprintf("%s %s, %s", chosen...)), types.Geometry.Make(place),
		types.TimestampTZ.Make(datetime.FromGo(when)), types.Vector.Make(vector),
	}
}
