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

var metrics = []catalog.Metric{catalog.L2, catalog.Cosine, catalog.InnerProduct, catalog.L1}

// defineCubeGraph reads the keys of a cubegraph index: a vector with its operator class, and then the axes.
func (c *Context) defineCubeGraph(table *catalog.Table, index *catalog.Index, n *pg.IndexStmt) error {
	if n.Unique {
		return pgerr.New(pgerr.FeatureNotSupported, "access method \"%s\" does not support unique indexes", n.AccessMethod)
	}
	axes := 0
	for i, node := range n.IndexParams {
		element := node.GetIndexElem()
		key, err := c.key(table, element)
		switch {
		case err != nil:
		case element.Ordering != pg.SortByDir_SORTBY_DEFAULT || element.NullsOrdering != pg.SortByNulls_SORTBY_NULLS_DEFAULT:
			err = pgerr.New(pgerr.FeatureNotSupported, "access method \"%s\" does not support ASC/DESC or NULLS FIRST/LAST options", n.AccessMethod)
		case i == 0:
			index.Metric, err = vectorMetric(key, operatorClass(element))
		case operatorClass(element) != "":
			err = errOperatorClass(operatorClass(element), catalog.CubeGraph).WithHint("An axis takes no operator class.")
		case key.DataType() == types.Geometry.Type || key.DataType() == types.Geography.Type:
			axes += 2
		case key.DataType().Coordinate != nil:
			axes++
		default:
			err = pgerr.New(pgerr.DatatypeMismatch, "a value of type %s cannot be an axis of a cubegraph index", key.DataType()).
				WithHint("An axis is a geometry, a geography, a timestamp, a date or a number.")
		}
		if err != nil {
			return err
		}
		index.Keys = append(index.Keys, key)
	}
	if axes > cubegraph.MaxAxes {
		return pgerr.New(pgerr.TooManyColumns, "a cubegraph index can have at most %d axes, and this one has %d", cubegraph.MaxAxes, axes).
			WithDetail("A geometry or geography counts as two.")
	}
	return nil
}

// vectorMetric returns the metric of an operator class such as vector_l2_ops, if it fits the key.
func vectorMetric(key catalog.Key, class string) (catalog.Metric, error) {
	t := key.DataType()
	typeName, rest, _ := strings.Cut(class, "_")
	metric := catalog.Metric(strings.TrimSuffix(rest, "_ops"))
	switch {
	case t != types.Vector.Type && t != types.Halfvec.Type:
		return "", pgerr.New(pgerr.DatatypeMismatch, "the first column of a cubegraph index must be a vector, not %s", t)
	case class == "":
		return "", errNoDefaultClass(key, catalog.CubeGraph).WithHint("Write %[1]s_l2_ops, %[1]s_cosine_ops or %[1]s_ip_ops after the column.", t.Name)
	case !slices.Contains(metrics, metric) || types.ByName(typeName) == nil || !strings.HasSuffix(class, "_ops"):
		return "", errOperatorClass(class, catalog.CubeGraph)
	case typeName != t.Name:
		return "", pgerr.New(pgerr.DatatypeMismatch, "operator class \"%s\" does not accept data type %s", class, t)
	case key.Modifier == types.NoModifier:
		return "", pgerr.New(pgerr.InvalidParameterValue, "column does not have dimensions").WithHint("Declare it as %s(n).", t.Name)
	}
	return metric, nil
}
