package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

func (c *Context) createDomain(n *pg.CreateDomainStmt) error {
	header, err := c.newType(rangeOf(binder.Names(n.Domainname)))
	if err != nil {
		return err
	}
	def := &pg.ColumnDef{Colname: header.Name, TypeName: n.TypeName, CollClause: n.CollClause, Constraints: n.Constraints}
	base, err := c.columnType(def)
	if err != nil {
		return err
	}
	if t := base.DataType(); cmp.Or(t.Elem, t).Category == types.PseudoCategory || t == types.Unknown.Type {
		return pgerr.New(pgerr.DatatypeMismatch, "\"%s\" is not a valid base type for a domain", t)
	}
	domain := &catalog.Domain{Header: header, Type: base, Collation: collationOf(def)}
	constraints, err := constraintsOf(def)
	if err = cmp.Or(err, c.checkColumnType("value", base), c.claimFor(domain)); err != nil {
		return err
	}
	if beneath := c.Txn.Catalog().DomainOf(base); beneath != nil {
		domain.Default = beneath.Default
	}
	for _, k := range constraints {
		if err := c.constrainDomain(domain, k.Constraint); err != nil {
			return err
		}
	}
	return c.put(domain)
}

// constrainDomain applies a clause to a copy of a domain.
func (c *Context) constrainDomain(domain *catalog.Domain, k *pg.Constraint) (err error) {
	switch k.Contype {
	case pg.ConstrType_CONSTR_NULL, pg.ConstrType_CONSTR_NOTNULL:
		domain.NotNull = k.Contype == pg.ConstrType_CONSTR_NOTNULL
	case pg.ConstrType_CONSTR_DEFAULT:
		subject := domain.Subject()
		err = c.setDefault(subject, &subject.Columns[0], constraint{Constraint: k})
		domain.Default = subject.Columns[0].Default
	case pg.ConstrType_CONSTR_CHECK:
		isTaken := func(name string) bool { return findCheck(domain.Checks, name) >= 0 }
		if isTaken(k.Conname) {
			return errDuplicateInDomain(domain, k.Conname)
		}
		check := catalog.Check{ID: c.Txn.NewID(), Name: cmp.Or(k.Conname, freeName(domain.Name, nil, "check", isTaken)), NotValid: k.SkipValidation}
		check.Expr, _, err = freeze(c.Binder(), k.RawExpr, storedSQL{bind: conditionOf(domain)})
		domain.Checks = append(domain.Checks, check)
	default:
		err = pgerr.New(pgerr.SyntaxError, "a domain takes only DEFAULT, NOT NULL and CHECK").At(k.Location)
	}
	return err
}

// conditionOf binds a check of a domain.
func conditionOf(domain *catalog.Domain) func(binder.Env, *pg.Node) (*plan.Statement, error) {
	return func(env binder.Env, node *pg.Node) (*plan.Statement, error) {
		subject := domain.Subject()
		subject.Columns[0].Type = currentType(env, domain.Type)
		return binder.BindScalars(env, subject, asCondition(node, "check constraints"))
	}
}

func findCheck(checks []catalog.Check, name string) int {
	return slices.IndexFunc(checks, func(check catalog.Check) bool { return check.Name == name })
}

func errDuplicateInDomain(domain *catalog.Domain, name string) error {
	return pgerr.New(pgerr.DuplicateObject, "constraint \"%s\" for domain \"%s\" already exists", name, domain.Name)
}

// withDomainCheck changes one check in a copy of a domain, and stores that.
func (c *Context) withDomainCheck(name *pg.Node, check string, missingOK bool, change func(*catalog.Domain, int) error) error {
	object, err := c.resolve("domain", name, engine.AccessExclusive, false)
	if err != nil {
		return err
	}
	domain := catalog.Copy(object.(*catalog.Domain))
	position := findCheck(domain.Checks, check)
	if position < 0 {
		return c.skipOr(missingOK, pgerr.New(pgerr.UndefinedObject, "constraint \"%s\" of domain \"%s\" does not exist", check, domain.Name))
	}
	if err := change(domain, position); err != nil {
		return err
	}
	return c.putDomain(domain)
}

func (c *Context) renameDomainCheck(n *pg.RenameStmt) error {
	return c.withDomainCheck(n.Object, n.Subname, false, func(domain *catalog.Domain, i int) error {
		if findCheck(domain.Checks, n.Newname) >= 0 {
			return errDuplicateInDomain(domain, n.Newname)
		}
		domain.Checks[i].Name = n.Newname
		return nil
	})
}

func (c *Context) commentOnDomainCheck(n *pg.CommentStmt) error {
	names := n.Object.GetList().Items
	return c.withDomainCheck(names[0], names[1].GetString_().GetSval(), false, func(domain *catalog.Domain, i int) error {
		domain.Checks[i].Comment = n.Comment
		return nil
	})
}

func (c *Context) alterDomain(n *pg.AlterDomainStmt) error {
	name, k := pg.MakeListNode(n.TypeName), n.Def.GetConstraint()
	switch n.Subtype {
	case "X":
		return c.withDomainCheck(name, n.Name, n.MissingOk, func(domain *catalog.Domain, i int) error {
			domain.Checks = slices.Delete(domain.Checks, i, i+1)
			return nil
		})
	case "V":
		return c.withDomainCheck(name, n.Name, false, func(domain *catalog.Domain, i int) error {
			domain.Checks[i].NotValid = false
			return nil
		})
	case "T":
		k = &pg.Constraint{Contype: pg.ConstrType_CONSTR_DEFAULT, RawExpr: n.Def}
	case "N":
		k = &pg.Constraint{Contype: pg.ConstrType_CONSTR_NULL}
	case "O":
		k = &pg.Constraint{Contype: pg.ConstrType_CONSTR_NOTNULL}
	}
	object, err := c.resolve("domain", name, engine.AccessExclusive, false)
	if err != nil {
		return err
	}
	domain := catalog.Copy(object.(*catalog.Domain))
	if n.Subtype == "T" && n.Def == nil {
		domain.Default = ""
	} else if err := c.constrainDomain(domain, k); err != nil {
		return err
	}
	return c.putDomain(domain)
}

// putDomain stores a changed domain, once every stored value passes the constraints that it has gained.
func (c *Context) putDomain(domain *catalog.Domain) error {
	old := c.Txn.Catalog().Object(domain.ID).(*catalog.Domain)
	gained := slices.DeleteFunc(slices.Clone(domain.Checks), func(check catalog.Check) bool { return !needsValidation(old.Checks, check) })
	if err := c.put(domain); err != nil || len(gained) == 0 && (old.NotNull || !domain.NotNull) {
		return err
	}
	tables, err := c.tablesHolding(domain.ID, engine.Share)
	for _, table := range tables {
		var tests []func(types.Row) error
		for i := 0; i < len(table.Columns) && err == nil; i++ {
			var more []func(types.Row) error
			more, err = c.domainTests(table, i, domain, gained)
			tests = append(tests, more...)
		}
		if err == nil {
			err = c.testRows(table, tests)
		}
	}
	return err
}

// domainTests returns what checks a column, if it is of a domain, against NOT NULL and some checks of that.
func (c *Context) domainTests(table *catalog.Table, position int, domain *catalog.Domain, checks []catalog.Check) (tests []func(types.Row) error, _ error) {
	schema, column := c.Txn.Catalog(), &table.Columns[position]
	found := schema.DomainOf(column.Type)
	for found != nil && found.ID != domain.ID {
		found = schema.DomainOf(found.Type)
	}
	if found == nil && holdsType(schema, column.Type, domain.ID) {
		return nil, errTypeInUse(domain, table, column)
	} else if found == nil {
		return nil, nil
	}
	if domain.NotNull {
		tests = append(tests, c.notNullTest(table, position))
	}
	violation := pgerr.New(pgerr.CheckViolation, "column \"%s\" of table \"%s\" contains values that violate the new constraint", column.Name, table.Name)
	violation.Schema, violation.Table, violation.Column = schema.SchemaOf(table).Name, table.Name, column.Name
	for _, check := range checks {
		test, err := c.conditionTest(domain.Subject(), check.Expr, violation)
		if err != nil {
			return nil, err
		}
		tests = append(tests, func(row types.Row) error { return test(row[position : position+1]) })
	}
	return tests, nil
}
