package ddl

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// vectorClasses lists the metrics in the operator classes, such as vector_l2_ops, of each type.
var vectorClasses = map[string][]catalog.Metric{
	"vector":    {catalog.L2, catalog.Cosine, catalog.InnerProduct, catalog.L1},
	"halfvec":   {catalog.L2, catalog.Cosine, catalog.InnerProduct, catalog.L1},
	"sparsevec": {catalog.L2, catalog.Cosine, catalog.InnerProduct, catalog.L1},
	"bit":       {"hamming", "jaccard"},
}

// defineCubeGraph reads a vector with its operator class, and then the axes.
func (c *Context) defineCubeGraph(table *catalog.Table, index *catalog.Index, elements []*pg.IndexElem) error {
	if err := c.defineVector(table, index, elements[0], operatorClass(elements[0])); err != nil {
		return err
	}
	axes := 0
	for _, element := range elements[1:] {
		key, err := c.key(table, element)
		switch {
		case err != nil:
			return err
		case operatorClass(element) != "":
			return errOperatorClass(operatorClass(element), index.Using).WithHint("An axis takes no operator class.")
		case isSpatial(key.DataType()):
			axes += 2
		case key.DataType().Coordinate != nil:
			axes++
		default:
			return pgerr.New(pgerr.DatatypeMismatch, "a value of type %s cannot be an axis of a cubegraph index", key.DataType()).
				WithHint("An axis is a geometry, a geography, a timestamp, a date or a number.")
		}
		index.Keys = append(index.Keys, key)
	}
	if axes > cubegraph.MaxAxes {
		return pgerr.New(pgerr.TooManyColumns, "a cubegraph index can have at most %d axes, and this one has %d", cubegraph.MaxAxes, axes).
			WithDetail("A geometry or geography counts as two.")
	}
	return nil
}

// definePgvector makes a cubegraph index without axes, and refuses what pgvector's own method would.
func (c *Context) definePgvector(table *catalog.Table, index *catalog.Index, elements []*pg.IndexElem) error {
	class := operatorClass(elements[0])
	if index.Using == "ivfflat" {
		if class == "" {
			class = "vector_l2_ops"
		}
		if strings.HasPrefix(class, "sparsevec") || strings.HasSuffix(class, "_l1_ops") || class == "bit_jaccard_ops" {
			return errOperatorClass(class, index.Using)
		}
	}
	if err := c.defineVector(table, index, elements[0], class); err != nil {
		return err
	}
	key := index.Keys[0]
	if most := map[string]int32{"vector": 2000, "halfvec": 4000, "bit": 64000}[key.DataType().Name]; most != 0 && key.Modifier > most {
		return pgerr.New(pgerr.ProgramLimitExceeded, "column cannot have more than %d dimensions for %s index", most, index.Using).
			WithHint("USING cubegraph takes up to %d.", types.MaxVectorDims)
	}
	return nil
}

// defineVector reads an index's first key, whose operator class gives the metric.
func (c *Context) defineVector(table *catalog.Table, index *catalog.Index, element *pg.IndexElem, class string) error {
	key, err := c.key(table, element)
	if err != nil {
		return err
	}
	t := key.DataType()
	typeName, rest, _ := strings.Cut(class, "_")
	metric, isClass := strings.CutSuffix(rest, "_ops")
	switch {
	case class == "" && vectorClasses[t.Name] == nil:
		return errNoDefaultClass(key, index.Using).WithHint("The first column must be a vector.")
	case class == "":
		return errNoDefaultClass(key, index.Using).WithHint("Name one after the column, such as %s_%s_ops.", t.Name, vectorClasses[t.Name][0])
	case !isClass || !slices.Contains(vectorClasses[typeName], catalog.Metric(metric)):
		return errOperatorClass(class, index.Using)
	case typeName != t.Name:
		return pgerr.New(pgerr.DatatypeMismatch, "operator class \"%s\" does not accept data type %s", class, t)
	case key.Modifier == types.NoModifier:
		return pgerr.New(pgerr.InvalidParameterValue, "column does not have dimensions").WithHint("Declare it as %s(n).", t.Name)
	}
	if index.Keys = []catalog.Key{key}; t == types.Vector.Type || t == types.Halfvec.Type {
		index.Method, index.Metric = catalog.CubeGraph, catalog.Metric(metric)
	} else {
		c.makeInert(index)
	}
	return nil
}
