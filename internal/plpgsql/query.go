package plpgsql

import (
	"cmp"
	"slices"

	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// A query is a statement or an expression of a body.
type query struct {
	*routine.Query
	record *types.Type // of its latest rows
}

// rowType returns the type of the query's rows. It stays the same while they do, so that the plans which read them stay valid.
func (q *query) rowType() *types.Type {
	same := func(f types.Field, r plan.Result) bool { return f.Name == r.Name && f.Type == r.Type }
	if q.record == nil || !slices.EqualFunc(q.record.Fields, q.Results, same) {
		fields := make([]types.Field, len(q.Results))
		for i, result := range q.Results {
			fields[i] = types.Field{Name: result.Name, Type: result.Type}
		}
		q.record = recordOf(fields)
	}
	return q.record
}

// value computes an expression.
func (q *query) value(f *frame) (result typed, _ error) {
	rows, err := f.host.Run(q.Query, f.Params, func(row types.Row) error {
		if result.t != nil {
			return routine.ErrEnough
		}
		if result.t = types.Text.Type; len(row) > 0 {
			result.v = row[0]
		}
		return nil
	})
	switch {
	case err != nil:
		return result, err
	case len(q.Results) != 1:
		return result, pgerr.New(pgerr.SyntaxError, "query returned %d columns", len(q.Results))
	case rows > 1:
		return result, pgerr.New(pgerr.CardinalityViolation, "query returned more than one row")
	}
	return typed{q.Results[0].Type, result.v}, nil
}

// as computes an expression, and converts it to a type.
func (q *query) as(f *frame, t *types.Type) (types.Value, error) {
	value, err := q.value(f)
	if err != nil {
		return types.Null, err
	}
	return routine.Convert(f.host, value.v, value.t, t, types.NoModifier)
}

func (q *query) holds(f *frame) (bool, error) {
	v, err := q.as(f, types.Bool.Type)
	return v.Bool(), err
}

// text computes an expression as its type writes it. It returns false for NULL.
func (q *query) text(f *frame) (string, bool, error) {
	value, err := q.value(f)
	if err != nil || value.v.IsNull() {
		return "", false, err
	}
	return value.t.Text(f.host.Env().Format, value.v), true, nil
}

// A source runs a statement, passing each row to receive. It returns the statement and its count of rows.
type source func(f *frame, receive func(*query, types.Row) error) (*query, int64, error)

func (q *query) run(f *frame, params routine.Params, receive func(*query, types.Row) error) (*query, int64, error) {
	count, err := f.host.Run(q.Query, params, func(row types.Row) error { return receive(q, row) })
	return q, count, err
}

// static is the source of a statement that is written out. It sees the variables as they are when it starts.
func (q *query) static(f *frame, receive func(*query, types.Row) error) (*query, int64, error) {
	return q.run(f, f.snapshot(), receive)
}

// dynamic is the source of EXECUTE, whose text may hold several statements. The last one's rows are its result.
func dynamic(text *query, using []*query) source {
	return func(f *frame, receive func(*query, types.Row) error) (last *query, count int64, _ error) {
		sql, params, err := dynamicParts(f, text, using)
		if err != nil {
			return nil, 0, err
		}
		statements, err := parser.Parse(sql)
		last = &query{Query: &routine.Query{}}
		for i := 0; i < len(statements) && err == nil; i++ {
			if last = (&query{Query: &routine.Query{Node: statements[i].Node}}); i < len(statements)-1 {
				_, _, err = last.run(f, params, discard)
			} else {
				_, count, err = last.run(f, params, receive)
			}
		}
		return last, count, err
	}
}

// dynamicParts computes the text of an EXECUTE and its parameters.
func dynamicParts(f *frame, text *query, using []*query) (_ string, params routine.Params, _ error) {
	sql, ok, err := text.text(f)
	if !ok {
		return "", params, cmp.Or[error](err, pgerr.New(pgerr.NullValueNotAllowed, "query string argument of EXECUTE is null"))
	}
	for _, e := range using {
		value, err := e.value(f)
		if err != nil {
			return "", params, err
		}
		params.Types, params.Values = append(params.Types, value.t), append(params.Values, value.v)
	}
	return sql, params, nil
}

func discard(*query, types.Row) error { return nil }

// rows takes a query, or an EXECUTE, that ends at a word.
func (c *compiler) rows(end string) source {
	if !c.accept("execute") {
		return c.query(c.until(end)).static
	}
	text := c.expression("using", end)
	if c.accept("using") {
		return dynamic(text, c.expressions(end))
	}
	return dynamic(text, nil)
}

// An into is an INTO clause.
type into struct {
	targets []target
	strict  bool
	// single refuses a second row, as for a write, which cannot stop at the first.
	single bool
}

func (c *compiler) into() into {
	strict := c.accept("strict")
	return into{c.targets(), strict, strict}
}

func (in into) run(f *frame, rows source) error {
	var first types.Row
	q, count, err := rows(f, func(_ *query, row types.Row) error {
		if first != nil {
			return routine.ErrEnough
		}
		if first = row.Clone(); !in.single {
			return routine.ErrEnough
		}
		return nil
	})
	switch f.rowCount = count; {
	case err != nil:
		return err
	case q.Results == nil:
		return pgerr.New(pgerr.SyntaxError, "INTO used with a command that cannot return data")
	case count == 0 && in.strict:
		return pgerr.New(pgerr.NoDataFound, "query returned no rows")
	case count > 1 && in.single:
		return pgerr.New(pgerr.TooManyRows, "query returned more than one row")
	}
	return assignRow(f, in.targets, q.rowType(), first)
}

func (c *compiler) execute() statement {
	text := c.expression("into", "using")
	var in into
	var using []*query
	for !c.sees(";") {
		if c.accept("into") {
			in = c.into()
		} else {
			c.expect("using")
			using = c.expressions("into")
		}
	}
	rows := dynamic(text, using)
	return plain(func(f *frame) (err error) {
		if in.targets != nil {
			return in.run(f, rows)
		}
		_, f.rowCount, err = rows(f, discard)
		return err
	})
}

// sqlStatement takes EXECUTE, PERFORM, or a statement of SQL.
func (c *compiler) sqlStatement() statement {
	if c.accept("execute") {
		return c.execute()
	}
	performs := c.accept("perform")
	sql, in := c.withoutInto()
	if performs {
		sql = "SELECT " + sql
	}
	q := c.query(sql)
	if q.Node.GetCallStmt() != nil {
		return c.call(q)
	}
	in.single = in.single || q.Node.GetSelectStmt() == nil
	return plain(func(f *frame) (err error) {
		if in.targets != nil {
			err = in.run(f, q.static)
		} else if _, f.rowCount, err = q.static(f, discard); err == nil && q.Results != nil && !performs {
			return pgerr.New(pgerr.SyntaxError, "query has no destination for result data").
				WithHint("If you want to discard the results of a SELECT, use PERFORM instead.")
		}
		if binder.CanBind(q.Node) {
			f.setFound(f.rowCount > 0)
		}
		return err
	})
}

// withoutInto takes a statement of SQL, and parts it from its INTO clause.
func (c *compiler) withoutInto() (sql string, in into) {
	for sql = c.until("into"); c.accept("into"); sql += " " + c.until("into") {
		if before := c.peek(-min(2, c.at)).word; before == "insert" || before == "merge" {
			sql += " INTO"
		} else {
			in = c.into()
		}
	}
	return sql, in
}

func (c *compiler) returnStatement() statement {
	def := c.program.def
	isVoid := def.Result.DataType() == types.Void.Type || def.Result.DataType() == types.EventTrigger.Type
	isNext, isQuery := c.accept("next"), c.accept("query")
	switch hasValue := !c.sees(";"); {
	case (isNext || isQuery) && !def.Set:
		fail(pgerr.New(pgerr.DatatypeMismatch, "cannot use RETURN NEXT or RETURN QUERY in a non-SETOF function"))
	case isQuery:
		return returnQuery(c.rows(";"))
	case hasValue && (len(c.program.outputs) > 0 || def.Set && !isNext || isVoid):
		fail(pgerr.New(pgerr.DatatypeMismatch, "RETURN cannot have a parameter in a function that returns a set, void or OUT parameters"))
	case isNext && len(c.program.outputs) > 0:
		return plain((*frame).returnOutputs)
	case !isNext && (len(c.program.outputs) > 0 || def.Set || isVoid):
		return func(*frame) (jump, error) { return jump{kind: leave}, nil }
	}
	e, then := c.expression(), jump{kind: leave}
	if isNext {
		then = jump{}
	}
	return func(f *frame) (jump, error) {
		value, err := e.value(f)
		if err != nil {
			return then, err
		}
		return then, f.returnValue(value)
	}
}

func (f *frame) returnValue(value typed) error {
	if f.returns.IsRecord() && !value.v.IsNull() {
		if !value.t.IsRecord() {
			return pgerr.New(pgerr.DatatypeMismatch, "cannot return non-composite value from function returning composite type")
		}
		if f.fields != nil && len(types.Record.Get(value.v).Values) != len(f.fields) {
			return pgerr.New(pgerr.DatatypeMismatch, "returned record type does not match expected record type")
		}
	}
	v, err := f.convert(value, f.returns, f.fields, types.NoModifier)
	if err != nil {
		return err
	}
	return f.result.Add(f.host, v)
}

func returnQuery(rows source) statement {
	return plain(func(f *frame) (err error) {
		wanted := f.fields
		if !f.returns.IsRecord() {
			wanted = []types.Field{{Type: f.returns}}
		}
		_, f.rowCount, err = rows(f, func(q *query, row types.Row) error {
			fields := q.rowType().Fields
			switch {
			case wanted == nil:
				return f.result.Add(f.host, tuple(fields, row.Clone()))
			case !slices.EqualFunc(fields, wanted, func(a, b types.Field) bool { return a.Type.OID == b.Type.OID }):
				return errStructure(fields, wanted)
			case !f.returns.IsRecord():
				return f.result.Add(f.host, row[0])
			}
			return f.result.Add(f.host, tuple(wanted, row.Clone()))
		})
		f.setFound(f.rowCount > 0)
		return err
	})
}

func errStructure(got, wanted []types.Field) error {
	err := pgerr.New(pgerr.DatatypeMismatch, "structure of query does not match function result type")
	for i := range min(len(got), len(wanted)) {
		if got[i].Type.OID != wanted[i].Type.OID {
			return err.WithDetail("Returned type %s does not match expected type %s in column %d.", got[i].Type, wanted[i].Type, i+1)
		}
	}
	return err.WithDetail("Number of returned columns (%d) does not match expected column count (%d).", len(got), len(wanted))
}
