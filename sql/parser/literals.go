package parser

import (
	"sort"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// The grammar's scanner takes longer over a vector's text than a search does, so
// long ones are lifted out before parsing, and put into the tree afterwards.
const (
	shortestLifted = 1500 // bytes; mending the tree costs more than scanning fewer
	placeholder    = "[]"
)

// A lifted is a text that stood between quotes.
type lifted struct {
	text  string
	quote int32 // where its opening quote is in the shortened statement
	shift int32 // the bytes taken out up to its end
}

// parseLifted returns nil if sql has to be parsed as it stands, which it must be to place an error.
func parseLifted(sql string) *pg.ParseResult {
	if short, literals := lift(sql); literals != nil {
		if tree, err := parseTree(short); err == nil && restore(tree, literals) {
			return tree
		}
	}
	return nil
}

// lift returns sql with a placeholder for everything that looks like a long vector literal.
func lift(sql string) (string, []lifted) {
	var short strings.Builder
	var literals []lifted
	copied := 0
	for at := 0; len(sql)-at > shortestLifted; {
		found := strings.Index(sql[at:], "'[")
		if found < 0 {
			break
		}
		at += found + 1
		text, _, _ := strings.Cut(sql[at:], "'")
		if len(text) >= shortestLifted && isVectorText(text) {
			short.WriteString(sql[copied:at])
			quote := short.Len() - 1
			short.WriteString(placeholder)
			copied = at + len(text)
			literals = append(literals, lifted{text, int32(quote), int32(copied - short.Len())})
		}
		at += len(text)
	}
	if literals == nil {
		return sql, nil
	}
	return short.String() + sql[copied:], literals
}

var inVectorText = func() (set [256]bool) {
	for _, c := range []byte("[]0123456789.,eE+- ") {
		set[c] = true
	}
	return set
}()

func isVectorText(text string) bool {
	for i := range len(text) {
		if !inVectorText[text[i]] {
			return false
		}
	}
	return true
}

// restore gives the tree of a shortened statement its literals and locations. It reports
// false if any was no literal of its own, as happens inside a comment or a function's body.
func restore(tree *pg.ParseResult, literals []lifted) bool {
	next := func(location int32) int {
		return sort.Search(len(literals), func(i int) bool { return literals[i].quote >= location })
	}
	original := func(location int32) int32 {
		if i := next(location); i > 0 {
			return location + literals[i-1].shift
		}
		return location
	}
	restored := map[int]bool{}
	for _, raw := range tree.Stmts {
		if raw.StmtLen > 0 {
			raw.StmtLen = original(raw.StmtLocation+raw.StmtLen) - original(raw.StmtLocation)
		}
		raw.StmtLocation = original(raw.StmtLocation)
		Walk(raw.Stmt, func(part proto.Message) bool {
			if c, ok := part.(*pg.A_Const); ok && c.GetSval().GetSval() == placeholder {
				if i := next(c.Location); i < len(literals) && literals[i].quote == c.Location {
					c.GetSval().Sval, restored[i] = literals[i].text, true
				}
			}
			if located, ok := part.(interface{ GetLocation() int32 }); ok && located.GetLocation() > literals[0].quote {
				m := part.ProtoReflect()
				m.Set(m.Descriptor().Fields().ByName("location"), protoreflect.ValueOfInt32(original(located.GetLocation())))
			}
			return true
		})
	}
	return len(restored) == len(literals)
}
