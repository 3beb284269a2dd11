package ddl

import (
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// An accessMethod is what may follow USING. Each is served by one of the catalog's methods.
type accessMethod struct {
	// define reads the keys, and sets the index's Method.
	define  func(c *Context, table *catalog.Table, index *catalog.Index, elements []*pg.IndexElem) error
	ordered bool // it takes UNIQUE, ASC, DESC and NULLS
	oneKey  bool
	// options gives the range of each whole-number option, and is zero for other kinds. None changes what is built.
	options map[string][2]int
}

var fillFactor = [2]int{10, 100}

var accessMethods = map[string]accessMethod{
	"btree":     {define: (*Context).defineOrdered, ordered: true, options: map[string][2]int{"fillfactor": fillFactor, "deduplicate_items": {}}},
	"hash":      {define: (*Context).defineBest, oneKey: true, options: map[string][2]int{"fillfactor": fillFactor}},
	"brin":      {define: (*Context).defineBest, options: map[string][2]int{"pages_per_range": {1, 131072}, "autosummarize": {}}},
	"gist":      {define: (*Context).defineBest, options: map[string][2]int{"fillfactor": fillFactor, "buffering": {}}},
	"spgist":    {define: (*Context).defineBest, oneKey: true, options: map[string][2]int{"fillfactor": fillFactor}},
	"gin":       {define: (*Context).defineBest, options: map[string][2]int{"fastupdate": {}, "gin_pending_list_limit": {}}},
	"cubegraph": {define: (*Context).defineCubeGraph},
	"hnsw":      {define: (*Context).definePgvector, oneKey: true, options: map[string][2]int{"m": {2, 100}, "ef_construction": {4, 1000}}},
	"ivfflat":   {define: (*Context).definePgvector, oneKey: true, options: map[string][2]int{"lists": {1, 32768}}},
}

// defineIndex returns the index that a statement asks for, with its keys and options.
func (c *Context) defineIndex(table *catalog.Table, n *pg.IndexStmt) (*catalog.Index, error) {
	method, ok := accessMethods[n.AccessMethod]
	lacks := func(what string) error {
		return pgerr.New(pgerr.FeatureNotSupported, "access method \"%s\" does not support %s", n.AccessMethod, what)
	}
	switch {
	case !ok:
		return nil, pgerr.New(pgerr.UndefinedObject, "access method \"%s\" does not exist", n.AccessMethod)
	case n.Unique && !method.ordered:
		return nil, lacks("unique indexes")
	case len(n.IndexParams) > 1 && method.oneKey:
		return nil, lacks("multicolumn indexes")
	}
	elements := make([]*pg.IndexElem, len(n.IndexParams))
	for i, node := range n.IndexParams {
		elements[i] = node.GetIndexElem()
		if !method.ordered && (elements[i].Ordering != pg.SortByDir_SORTBY_DEFAULT || elements[i].NullsOrdering != pg.SortByNulls_SORTBY_NULLS_DEFAULT) {
			return nil, lacks("ASC/DESC or NULLS FIRST/LAST options")
		}
	}
	index := &catalog.Index{Using: n.AccessMethod, Unique: n.Unique, NullsNotDistinct: n.NullsNotDistinct}
	if err := method.readOptions(index, n.Options); err != nil {
		return nil, err
	}
	if err := method.define(c, table, index, elements); err != nil {
		return nil, err
	}
	for i, element := range elements {
		index.Keys[i].Class = operatorClass(element)
	}
	return index, nil
}

func (m accessMethod) readOptions(index *catalog.Index, options []*pg.Node) error {
	numbers := map[string]int{"m": 16, "ef_construction": 64}
	for _, node := range options {
		name, value := node.GetDefElem().Defname, parser.OptionText(node.GetDefElem())
		limits, known := m.options[name]
		number, err := strconv.Atoi(value)
		switch {
		case !known:
			return pgerr.New(pgerr.InvalidParameterValue, "unrecognized parameter \"%s\"", name)
		case limits[1] != 0 && (err != nil || number < limits[0] || number > limits[1]):
			return pgerr.New(pgerr.InvalidParameterValue, "value %s out of bounds for option \"%s\"", value, name).
				WithDetail("Valid values are between \"%d\" and \"%d\".", limits[0], limits[1])
		}
		numbers[name], index.Options = number, append(index.Options, name+"="+value)
	}
	if numbers["ef_construction"] < 2*numbers["m"] {
		return pgerr.New(pgerr.InvalidParameterValue, "ef_construction must be greater than or equal to 2 * m")
	}
	return nil
}

func isSpatial(t *types.Type) bool { return t == types.Geometry.Type || t == types.Geography.Type }

// defineBest serves PostgreSQL's other methods with the one of cgsql's that answers the same queries, if there is one.
func (c *Context) defineBest(table *catalog.Table, index *catalog.Index, elements []*pg.IndexElem) error {
	for _, element := range elements {
		key, err := c.key(table, element)
		if err != nil {
			return err
		}
		if t := key.DataType(); len(element.Opclass) == 0 && !hasDefaultClass(index.Using, t) {
			return errNoDefaultClass(key, index.Using)
		}
		index.Keys = append(index.Keys, key)
	}
	unordered := slices.ContainsFunc(index.Keys, func(key catalog.Key) bool { return key.DataType().AppendKey == nil || isSpatial(key.DataType()) })
	switch byValue := index.Using == "hash" || index.Using == "brin"; {
	case len(index.Keys) == 1 && isSpatial(index.Keys[0].DataType()) && index.Using != "hash":
		index.Method = catalog.Spatial
	case byValue && !unordered:
		index.Method = catalog.Ordered
	default:
		c.makeInert(index)
	}
	return nil
}

func hasDefaultClass(method string, t *types.Type) bool {
	switch method {
	case "gin":
		return t.Elem != nil || t == types.JSONB.Type
	case "gist":
		return isSpatial(t)
	case "spgist":
		return isSpatial(t) || t == types.Text.Type
	}
	return t.AppendKey != nil
}

func (c *Context) makeInert(index *catalog.Index) {
	index.Method = catalog.Inert
	names := make([]string, len(index.Keys))
	for i, key := range index.Keys {
		names[i] = key.DataType().SQLName
	}
	c.notice("this %s index on (%s) is recorded but speeds nothing up: queries read the table, and are exact", index.Using, strings.Join(names, ", "))
}
