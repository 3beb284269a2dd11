// Package copydata reads and writes the data of COPY, as text, CSV or binary.
//
// Start at options.go; reader.go and writer.go are the two directions.
package copydata

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// A Column is one column of the data.
type Column struct {
	Name     string
	Type     *types.Type
	Modifier int32
	// Default computes the value that the option DEFAULT asks for.
	Default func() (types.Value, error)

	forceQuote, forceNotNull, forceNull bool
}

// A Layout is the format of a COPY and its columns.
type Layout struct {
	Columns []Column
	Binary  bool

	csv                      bool
	delimiter, quote, escape byte
	null                     string
	header, matchHeader      bool
	defaultText              *string
	skipsErrors              bool
}

// NewLayout applies a statement's options to the columns that it copies in or out.
func NewLayout(options []*pg.Node, columns []Column, in bool) (*Layout, error) {
	given := map[string]*pg.DefElem{}
	for _, node := range options {
		option := node.GetDefElem()
		if given[option.Defname] != nil {
			return nil, pgerr.New(pgerr.SyntaxError, "conflicting or redundant options").At(option.Location)
		}
		given[option.Defname] = option
	}
	l := &Layout{Columns: columns, delimiter: '\t', null: `\N`}
	switch format := cmp.Or(parser.OptionText(given["format"]), "text"); format {
	case "csv":
		l.csv, l.delimiter, l.null, l.quote = true, ',', "", '"'
	case "binary":
		l.Binary = true
	case "text":
	default:
		return nil, pgerr.New(pgerr.InvalidParameterValue, "COPY format \"%s\" not recognized", format).At(given["format"].Location)
	}
	for _, node := range options {
		if err := l.apply(node.GetDefElem(), in); err != nil {
			return nil, err
		}
	}
	l.escape = cmp.Or(l.escape, l.quote)
	return l, l.check()
}

func (l *Layout) apply(option *pg.DefElem, in bool) (err error) {
	name, value := option.Defname, parser.OptionText(option)
	shown := strings.ToUpper(name)
	switch forces := strings.HasPrefix(name, "force_"); {
	case l.Binary && (name == "delimiter" || name == "null" || name == "default" || name == "on_error" && value != "stop"):
		return pgerr.New(pgerr.SyntaxError, "cannot specify %s in BINARY mode", shown)
	case !l.csv && (forces || name == "quote" || name == "escape"):
		return pgerr.New(pgerr.FeatureNotSupported, "COPY %s requires CSV mode", shown)
	case forces && in == (name == "force_quote"), name == "default" && !in:
		return pgerr.New(pgerr.FeatureNotSupported, "COPY %s cannot be used in this direction", shown)
	}
	switch name {
	case "format", "freeze": // freezing is a storage hint
	case "delimiter":
		l.delimiter, err = oneByte(name, value)
	case "quote":
		l.quote, err = oneByte(name, value)
	case "escape":
		l.escape, err = oneByte(name, value)
	case "null":
		l.null = value
	case "header":
		return l.setHeader(cmp.Or(value, "true"), in)
	case "encoding":
		if !strings.EqualFold(strings.ReplaceAll(value, "-", ""), "utf8") {
			return pgerr.Unsupported("COPY in the encoding \"%s\"", value)
		}
	case "force_quote":
		return l.mark(option, func(c *Column) { c.forceQuote = true })
	case "force_not_null":
		return l.mark(option, func(c *Column) { c.forceNotNull = true })
	case "force_null":
		return l.mark(option, func(c *Column) { c.forceNull = true })
	case "default":
		l.defaultText = &value
	case "on_error":
		if l.skipsErrors = value == "ignore"; !in || !l.skipsErrors && value != "stop" {
			return pgerr.New(pgerr.InvalidParameterValue, "COPY ON_ERROR \"%s\" not recognized here", value).At(option.Location)
		}
	case "log_verbosity":
		return pgerr.Unsupported("the COPY option %s", shown).At(option.Location)
	default:
		return pgerr.New(pgerr.SyntaxError, "option \"%s\" not recognized", name).At(option.Location)
	}
	return err
}

func oneByte(name, value string) (byte, error) {
	if len(value) != 1 {
		return 0, pgerr.New(pgerr.FeatureNotSupported, "COPY %s must be a single one-byte character", name)
	}
	return value[0], nil
}

func (l *Layout) setHeader(value string, in bool) error {
	if l.matchHeader = strings.EqualFold(value, "match"); l.matchHeader {
		if value = "true"; !in {
			return pgerr.New(pgerr.FeatureNotSupported, "cannot use \"match\" with HEADER in COPY TO")
		}
	}
	header, err := types.Bool.Parse(nil, value)
	if err != nil {
		return pgerr.New(pgerr.SyntaxError, "header requires a Boolean value or \"match\"")
	}
	if l.header = header.Bool(); l.header && l.Binary {
		return pgerr.New(pgerr.FeatureNotSupported, "cannot specify HEADER in BINARY mode")
	}
	return nil
}

// mark applies set to the columns that an option lists.
func (l *Layout) mark(option *pg.DefElem, set func(*Column)) error {
	for i := 0; option.Arg.GetAStar() != nil && i < len(l.Columns); i++ {
		set(&l.Columns[i])
	}
	for _, item := range option.Arg.GetList().GetItems() {
		name := item.GetString_().GetSval()
		i := slices.IndexFunc(l.Columns, func(c Column) bool { return c.Name == name })
		if i < 0 {
			return pgerr.New(pgerr.InvalidColumnReference, "%s column \"%s\" not referenced by COPY", strings.ToUpper(option.Defname), name)
		}
		set(&l.Columns[i])
	}
	return nil
}

func (l *Layout) check() error {
	var problem string
	switch {
	case l.delimiter == '\n' || l.delimiter == '\r' || strings.ContainsAny(l.null, "\r\n"):
		problem = "delimiter and null representation cannot use newline or carriage return"
	case !l.csv && strings.IndexByte(`\.abcdefghijklmnopqrstuvwxyz0123456789`, l.delimiter) >= 0:
		problem = "delimiter cannot be \"" + string(l.delimiter) + "\""
	case l.csv && l.delimiter == l.quote:
		problem = "delimiter and quote must be different"
	case strings.IndexByte(l.null, l.delimiter) >= 0:
		problem = "delimiter must not appear in the NULL specification"
	default:
		return nil
	}
	return pgerr.New(pgerr.InvalidParameterValue, "COPY %s", problem)
}
