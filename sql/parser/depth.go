package parser

import (
	pg "github.com/pganalyze/pg_query_go/v5"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// maxDepth bounds the nesting of a statement, counted in the tokens that can
// add a level to its tree. The C stack gives out at about 15 times as many.
const maxDepth = 4000

func errTooDeep() error {
	return pgerr.New(pgerr.StatementTooComplex, "stack depth limit exceeded").
		WithDetail("A statement may nest at most %d levels of operators, parentheses, joins and set operations.", maxDepth)
}

// checkDepth refuses a text whose parse tree could be deeper than maxDepth.
// It reads only the tokens, which the scanner finds without recursion.
func checkDepth(sql string) error {
	if len(sql) <= maxDepth {
		return nil // every level takes at least a byte
	}
	scan, err := pg.Scan(sql)
	if err != nil {
		return translate(err, sql)
	}
	g := gauge{groups: []group{{}}}
	for _, token := range scan.Tokens {
		g.read(token.Token)
		if len(g.groups) > maxDepth || g.top().depth() > maxDepth {
			return errTooDeep()
		}
	}
	return nil
}

// maxPrintedDepth bounds the messages within each other, up to four for an operator, of a tree that is
// printed. That takes far more of the C stack than parsing does: it gives out at under 6,000.
const maxPrintedDepth = 2000

func checkPrintable(tree *pg.Node) error {
	if isDeeper(tree.ProtoReflect(), maxPrintedDepth) {
		return pgerr.New(pgerr.StatementTooComplex, "stack depth limit exceeded").
			WithDetail("SQL that is stored, such as a view, may nest about %d operators.", maxPrintedDepth/4)
	}
	return nil
}

func isDeeper(m protoreflect.Message, levels int) (deeper bool) {
	if levels < 0 {
		return true
	}
	m.Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		switch {
		case field.Message() == nil:
		case field.IsList():
			for i := 0; i < value.List().Len() && !deeper; i++ {
				deeper = isDeeper(value.List().Get(i).Message(), levels-1)
			}
		default:
			deeper = isDeeper(value.Message(), levels-1)
		}
		return !deeper
	})
	return deeper
}

// A group is the text between a pair of brackets, or between CASE and END. It
// is a flat list of items, parted by commas, AND, OR and the like. Within an
// item, any operator or keyword may put all the rest one level further down.
type group struct {
	isCase    bool
	inBetween bool // the next AND belongs to BETWEEN, and parts nothing
	chain     int  // joins and set operations, which nest across items
	operators int  // in the current item
	inner     int  // the depth of the deepest group in the current item
	deepest   int  // the depth of the deepest earlier item
}

func (g *group) depth() int { return g.chain + max(g.deepest, g.operators+g.inner) }

func (g *group) endItem() {
	g.deepest = max(g.deepest, g.operators+g.inner)
	g.operators, g.inner = 0, 0
}

// A gauge keeps an upper bound on the depth of the tokens it has read. Groups
// that are never closed need none: such a text has no tree.
type gauge struct {
	groups   []group
	previous pg.Token
}

func (g *gauge) top() *group { return &g.groups[len(g.groups)-1] }

func (g *gauge) read(token pg.Token) {
	if token == pg.Token_SQL_COMMENT || token == pg.Token_C_COMMENT {
		return
	}
	isName := g.previous == pg.Token_ASCII_46 // after a dot, even AND names a column
	g.previous = token
	if isName {
		return
	}
	switch top := g.top(); token {
	case pg.Token_IDENT, pg.Token_ICONST, pg.Token_FCONST, pg.Token_SCONST,
		pg.Token_PARAM, pg.Token_ASCII_46:
	case pg.Token_ASCII_40, pg.Token_ASCII_91, pg.Token_CASE: // ( [
		top.operators++
		g.groups = append(g.groups, group{isCase: token == pg.Token_CASE})
	case pg.Token_ASCII_41, pg.Token_ASCII_93: // ) ]
		g.closeCases()
		g.close()
	case pg.Token_END_P:
		if top.isCase {
			g.close()
		}
	case pg.Token_ASCII_59: // ;
		g.closeCases()
		if len(g.groups) == 1 && g.top().depth() <= maxDepth {
			g.groups[0] = group{}
		}
	case pg.Token_BETWEEN:
		top.operators++
		top.inBetween = true
	case pg.Token_AND:
		if !top.inBetween {
			top.endItem()
		}
		top.inBetween = false
	case pg.Token_ASCII_44, pg.Token_OR, pg.Token_WHEN, pg.Token_ON: // ,
		top.endItem()
	case pg.Token_UNION, pg.Token_INTERSECT, pg.Token_EXCEPT:
		top.endItem()
		top.chain++
	case pg.Token_JOIN:
		top.chain++
	default:
		top.operators++
	}
}

func (g *gauge) close() {
	if len(g.groups) > 1 {
		depth := g.top().depth()
		g.groups = g.groups[:len(g.groups)-1]
		g.top().inner = max(g.top().inner, depth)
	}
}

// closeCases closes the groups of a CASE that was only a column's label.
func (g *gauge) closeCases() {
	for g.top().isCase {
		g.close()
	}
}
