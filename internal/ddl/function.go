package ddl

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/binder/typing"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plpgsql"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/internal/settings"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// Compile parses the body of a function.
func Compile(f *catalog.Function) (routine.Body, error) {
	if f.Language == catalog.SQL {
		return routine.CompileSQL(f)
	}
	return plpgsql.Compile(f)
}

func errDefinition(format string, args ...any) *pgerr.Error {
	return pgerr.New(pgerr.InvalidFunctionDefinition, format, args...)
}

func (c *Context) createFunction(n *pg.CreateFunctionStmt) error {
	name := rangeOf(binder.Names(n.Funcname))
	schema, err := c.schemaFor(name)
	if err != nil {
		return err
	}
	header := c.owned(catalog.FunctionClass, catalog.Header{ID: c.Txn.NewID(), Parent: schema, Name: name.Relname}, c.path().User)
	f := &catalog.Function{Header: header, Procedure: n.IsProcedure, Volatility: catalog.Volatile}
	for _, step := range []func(*catalog.Function, *pg.CreateFunctionStmt) error{c.readParams, c.readResult, c.readBody, c.claimSignature} {
		if err := step(f, n); err != nil {
			return err
		}
	}
	if err := c.put(f); err != nil {
		return err
	}
	if checks, err := c.Session.Setting("check_function_bodies"); checks == "off" || err != nil {
		return err
	}
	body, err := Compile(f)
	if sql, ok := body.(*routine.SQLFunction); ok && err == nil && len(f.Settings) == 0 {
		return sql.Check(c.Host.Names())
	}
	return err
}

var paramModes = map[pg.FunctionParameterMode]catalog.ParamMode{
	pg.FunctionParameterMode_FUNC_PARAM_OUT: catalog.Out, pg.FunctionParameterMode_FUNC_PARAM_INOUT: catalog.InOut,
	pg.FunctionParameterMode_FUNC_PARAM_VARIADIC: catalog.Variadic, pg.FunctionParameterMode_FUNC_PARAM_TABLE: catalog.TableColumn,
}

func (c *Context) readParams(f *catalog.Function, n *pg.CreateFunctionStmt) error {
	var last catalog.Param // of the inputs
	for _, node := range n.Parameters {
		def := node.GetFunctionParameter()
		declared, err := c.signatureType(def.ArgType)
		if err != nil {
			return err
		}
		t, p := declared.DataType(), catalog.Param{Name: def.Name, Mode: cmp.Or(paramModes[def.Mode], catalog.In), Type: declared}
		clashes := func(q catalog.Param) bool {
			return q.Name == p.Name && (q.IsInput() && p.IsInput() || q.IsOutput() && p.IsOutput())
		}
		switch {
		case p.Name != "" && slices.ContainsFunc(f.Params, clashes):
			err = errDefinition("parameter name \"%s\" used more than once", p.Name)
		case def.ArgType.Setof || t == types.Any.Type || t.IsTrigger():
			err = errDefinition("functions cannot have arguments of this type")
		case p.Mode == catalog.Variadic && t.Elem == nil:
			err = errDefinition("VARIADIC parameter must be an array of a specific type")
		case p.IsInput() && last.Mode == catalog.Variadic:
			err = errDefinition("VARIADIC parameter must be the last input parameter")
		case def.Defexpr == nil && p.IsInput() && last.Default != "":
			err = errDefinition("input parameters after one with a default value must also have defaults")
		case def.Defexpr == nil:
		case !p.IsInput():
			err = errDefinition("only input parameters can have default values")
		case p.Mode == catalog.Variadic || typing.IsPolymorphic(t):
			err = pgerr.Unsupported("a default for a VARIADIC or polymorphic parameter")
		default:
			p.Default, _, err = c.storedExpr(nil, binder.Scalar{Node: def.Defexpr, Place: "DEFAULT expressions", Into: &catalog.Column{Name: p.Name, Type: p.Type}})
		}
		if err != nil {
			return err
		}
		if f.Params = append(f.Params, p); p.IsInput() {
			last = p
		}
	}
	return nil
}

func (c *Context) readResult(f *catalog.Function, n *pg.CreateFunctionStmt) (err error) {
	var implied catalog.Type
	outputs := f.Outputs()
	switch {
	case len(outputs) == 1:
		implied = outputs[0].Type
	case len(outputs) > 1:
		implied = catalog.TypeOf(types.Record.Type, types.NoModifier)
	case f.Procedure:
		implied = catalog.TypeOf(types.Void.Type, types.NoModifier)
	}
	if f.Result = implied; n.ReturnType != nil {
		if f.Result, err = c.signatureType(n.ReturnType); err != nil {
			return err
		}
	}
	switch t := f.Result.DataType(); {
	case t == nil:
		return errDefinition("function result type must be specified")
	case implied.TypeOID != 0 && f.Result.OID() != implied.OID():
		return errDefinition("function result type must be %s because of OUT parameters", implied.DataType())
	case len(outputs) > 1 && slices.ContainsFunc(outputs, func(p catalog.Param) bool { return typing.IsPolymorphic(p.DataType()) }):
		return pgerr.Unsupported("a polymorphic type among several outputs")
	case t == types.Any.Type || typing.IsPolymorphic(t) && !slices.ContainsFunc(inputTypes(f), typing.IsPolymorphic):
		return errDefinition("cannot determine result data type")
	case t.IsTrigger() && len(f.Params) > 0:
		return errDefinition("trigger functions cannot have declared arguments")
	}
	f.Set = n.ReturnType.GetSetof()
	return nil
}

func (c *Context) readBody(f *catalog.Function, n *pg.CreateFunctionStmt) (err error) {
	if n.SqlBody != nil {
		f.Language = catalog.SQL
		if f.Body, err = standardBody(n.SqlBody); err != nil {
			return err
		}
	}
	if err := c.applyOptions(f, n.Options); err != nil {
		return err
	}
	switch {
	case n.SqlBody == nil && !slices.ContainsFunc(n.Options, func(option *pg.Node) bool { return option.GetDefElem().Defname == "as" }):
		return errDefinition("no function body specified")
	case f.Language == "":
		return errDefinition("no language specified")
	case (f.Language == "c" || f.Language == "internal") && !c.path().Rights().Superuser:
		return access.Refuse("permission denied for language %s", f.Language)
	case f.Language == "c" || f.Language == "internal":
		return pgerr.Unsupported("a function in the language %s", f.Language)
	case f.Language != catalog.SQL && f.Language != catalog.PLpgSQL:
		return pgerr.New(pgerr.UndefinedObject, "language \"%s\" does not exist", f.Language)
	case f.Language != catalog.SQL && n.SqlBody != nil:
		return errDefinition("inline SQL function body only valid for language SQL")
	case f.Language == catalog.SQL && f.Result.DataType().IsTrigger():
		return errDefinition("SQL functions cannot return type %s", f.Result.DataType())
	}
	return nil
}

// standardBody returns the text of a body that was written as RETURN or BEGIN ATOMIC.
func standardBody(body *pg.Node) (string, error) {
	statements := []*pg.Node{body}
	if list := body.GetList(); list != nil {
		statements = list.Items[0].GetList().GetItems()
	}
	texts := make([]string, len(statements))
	for i, statement := range statements {
		var err error
		if value := statement.GetReturnStmt().GetReturnval(); value != nil {
			texts[i], err = parser.DeparseExpr(value)
			texts[i] = "SELECT " + texts[i]
		} else {
			texts[i], err = parser.Deparse(statement)
		}
		if err != nil {
			return "", err
		}
	}
	return strings.Join(texts, "; "), nil
}

func (c *Context) applyOptions(f *catalog.Function, options []*pg.Node) error {
	for _, node := range options {
		switch option, value := node.GetDefElem(), parser.OptionText(node.GetDefElem()); option.Defname {
		case "as":
			f.Body = binder.Names(option.Arg.GetList().Items)[0]
		case "language":
			f.Language = catalog.Language(strings.ToLower(value))
		case "volatility":
			f.Volatility = catalog.Volatility(value)
		case "strict":
			f.Strict = value == "true"
		case "security":
			f.SecurityDefiner = value == "true"
		case "set":
			if err := c.setFunctionSetting(f, option.Arg.GetVariableSetStmt()); err != nil {
				return err
			}
		case "cost", "rows", "parallel", "leakproof":
			hints := map[string]string{}
			maps.Copy(hints, f.Hints)
			hints[option.Defname], f.Hints = value, hints
		default:
			return pgerr.Unsupported("the function option %s", strings.ToUpper(option.Defname))
		}
	}
	return nil
}

func (c *Context) setFunctionSetting(f *catalog.Function, n *pg.VariableSetStmt) (err error) {
	f.Settings = slices.DeleteFunc(slices.Clone(f.Settings), func(setting [2]string) bool {
		return n.Kind == pg.VariableSetKind_VAR_RESET_ALL || strings.EqualFold(setting[0], n.Name)
	})
	var value string
	switch n.Kind {
	case pg.VariableSetKind_VAR_SET_VALUE:
		value, err = settings.Text(n)
	case pg.VariableSetKind_VAR_SET_CURRENT:
		value, err = c.Session.Setting(n.Name)
	default:
		return nil
	}
	if err == nil {
		_, err = settings.Defaults().With(n.Name, value)
	}
	f.Settings = append(f.Settings, [2]string{n.Name, value})
	return err
}

// claimSignature reserves a function's name, or under OR REPLACE gives it the identity of the one that has it.
func (c *Context) claimSignature(f *catalog.Function, n *pg.CreateFunctionStmt) error {
	if err := c.claimFor(f); !pgerr.Is(err, pgerr.DuplicateFunction) {
		return err
	} else if !n.Replace {
		return pgerr.New(pgerr.DuplicateFunction, "function \"%s\" already exists with same argument types", f.Name)
	}
	old := sameSignature(c.Txn.Catalog().Overloads(f.Parent, f.Name), inputTypes(f))
	latest, err := c.lockByID(old.ID, engine.ShareUpdateExclusive, c.owns)
	if err != nil {
		return err
	}
	f.Header = *cmp.Or(latest, catalog.Object(old)).Head()
	if f.Procedure != old.Procedure {
		return pgerr.New(pgerr.WrongObjectType, "cannot change routine kind").WithDetail("\"%s\" is a %s.", f.Name, access.KindOf(old))
	}
	hint := "Use DROP FUNCTION " + signature(f.Name, inputTypes(f)) + " first."
	sameOutput := func(p, q catalog.Param) bool { return p.Name == q.Name && p.OID() == q.OID() }
	if f.Result.OID() != old.Result.OID() || f.Set != old.Set || f.Result.DataType() == types.Record.Type && !slices.EqualFunc(f.Outputs(), old.Outputs(), sameOutput) {
		return errDefinition("cannot change return type of existing function").WithHint("%s", hint)
	}
	for i, was := range old.Inputs() {
		switch now := f.Inputs()[i]; {
		case was.Name != "" && was.Name != now.Name:
			return errDefinition("cannot change name of input parameter \"%s\"", was.Name).WithHint("%s", hint)
		case was.Default != "" && now.Default == "":
			return errDefinition("cannot remove parameter defaults from existing function").WithHint("%s", hint)
		}
	}
	return c.holdVersion(old)
}

func (c *Context) alterFunction(n *pg.AlterFunctionStmt) error {
	object, err := c.resolve(kindNamed(n.Objtype), &pg.Node{Node: &pg.Node_ObjectWithArgs{ObjectWithArgs: n.Func}}, engine.ShareUpdateExclusive, false)
	if err != nil {
		return err
	}
	f := catalog.Copy(object.(*catalog.Function))
	if err = c.applyOptions(f, n.Actions); err == nil {
		c.Txn.Put(f)
	}
	return err
}

func inputTypes(f *catalog.Function) (list []*types.Type) {
	for _, p := range f.Inputs() {
		list = append(list, p.DataType())
	}
	return list
}

func signature(name string, inputs []*types.Type) string {
	names := make([]string, len(inputs))
	for i, t := range inputs {
		names[i] = t.SQLName
	}
	return name + "(" + strings.Join(names, ",") + ")"
}

// sameSignature returns the first of some overloads that takes those inputs, or nil.
func sameSignature(overloads []*catalog.Function, inputs []*types.Type) *catalog.Function {
	for _, f := range overloads {
		if slices.EqualFunc(inputTypes(f), inputs, func(a, b *types.Type) bool { return a.OID == b.OID }) {
			return f
		}
	}
	return nil
}

func (c *Context) findFunction(n *pg.ObjectWithArgs) (catalog.Object, error) {
	name := rangeOf(binder.Names(n.Objname))
	if err := c.path().CheckUsage(name.Schemaname); err != nil {
		return nil, err
	}
	overloads := c.path().FindFunctions(name.Schemaname, name.Relname)
	if n.ArgsUnspecified {
		switch len(overloads) {
		case 0:
			return nil, pgerr.New(pgerr.UndefinedFunction, "could not find a function named \"%s\"", name.Relname)
		case 1:
			return overloads[0], nil
		}
		return nil, pgerr.New(pgerr.AmbiguousFunction, "function name \"%s\" is not unique", name.Relname).
			WithHint("Specify the argument list to select the function unambiguously.")
	}
	inputs := make([]*types.Type, len(n.Objargs))
	for i, arg := range n.Objargs {
		t, err := binder.ResolveType(c.Binder(), arg.GetTypeName())
		if err != nil {
			return nil, err
		}
		inputs[i] = t.DataType()
	}
	if f := sameSignature(overloads, inputs); f != nil {
		return f, nil
	}
	return nil, pgerr.New(pgerr.UndefinedFunction, "function %s does not exist", signature(name.Relname, inputs))
}
