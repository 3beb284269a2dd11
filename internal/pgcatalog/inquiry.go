package pgcatalog

import (
	"slices"
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// The functions that ask what a role may do, and those that take an ACL apart.

// An inquiry is one call of such a function: may the role do these things with that object?
type inquiry struct {
	*database
	role   catalog.ID
	object catalog.ID
	part   types.Value // the name or number of a column
	asked  []string    // in upper case
}

// A finder returns the OID of the object with a name.
type finder func(db *database, name string) (catalog.ID, error)

func byReg(reg types.Of[uint32]) finder {
	return func(db *database, name string) (catalog.ID, error) {
		v, err := reg.Parse(db.env.Format, name)
		if err != nil {
			return 0, err
		}
		return objectID(v), nil
	}
}

func (db *database) findSchema(name string) (catalog.ID, error) {
	if schema := db.schemaNamed(either(name == "pg_temp", db.Temp, name)); schema != nil {
		return schema.ID, nil
	}
	return 0, pgerr.New(pgerr.InvalidSchemaName, "schema \"%s\" does not exist", name)
}

func (db *database) findDatabase(name string) (catalog.ID, error) {
	if database := db.Database(name); database != nil {
		return database.ID, nil
	}
	return 0, pgerr.New(pgerr.InvalidCatalogName, "database \"%s\" does not exist", name)
}

func (db *database) findRole(name string) (catalog.ID, error) {
	r, err := access.FindRole(db.Snapshot, name)
	if err != nil {
		return 0, err
	}
	return r.ID, nil
}

// inquire declares a function of an optional role, an object, perhaps a part of it, and a list of privileges.
func inquire(name, doc string, find finder, answer func(inquiry) (bool, error), part ...builtin.Handle) {
	for _, role := range [][]builtin.Handle{nil, {types.Name}, {types.OID}} {
		for _, object := range []builtin.Handle{types.Text, types.OID} {
			builtin.DefineStable(name, doc, builtin.StrictN(types.Bool, func(c *builtin.Call, args types.Row) (_ bool, err error) {
				q := inquiry{database: open(c.Env), part: args[len(args)-2], asked: strings.Split(strings.ToUpper(args[len(args)-1].Str()), ",")}
				identify := func(position int, find finder) (catalog.ID, error) {
					if c.ArgTypes[position] == types.OID.Type {
						return objectID(args[position]), nil
					}
					return find(q.database, args[position].Str())
				}
				if q.role = q.User; len(role) > 0 {
					q.role, err = identify(0, (*database).findGrantee)
				}
				if err == nil {
					q.object, err = identify(len(role), find)
				}
				if err != nil {
					return false, err
				}
				return answer(q)
			}, slices.Concat(role, []builtin.Handle{object}, part, []builtin.Handle{types.Text})...))
		}
	}
}

func (db *database) findGrantee(name string) (catalog.ID, error) {
	if name == "public" {
		return catalog.Public, nil
	}
	return db.findRole(name)
}

func errPrivilegeType(name string) error {
	return pgerr.New(pgerr.InvalidParameterValue, "unrecognized privilege type: \"%s\"", name)
}

// holds answers for an object of a class, or for a column of it. With no object the answer is NULL.
func (q inquiry) holds(class catalog.Class, object catalog.Object, column catalog.ColumnID) (bool, error) {
	var wanted, wantedGrantable catalog.Privileges
	for _, asked := range q.asked {
		name, withOption := strings.CutSuffix(strings.TrimSpace(asked), " WITH GRANT OPTION")
		privilege := access.PrivilegeNamed(name) & class.All()
		if privilege == 0 {
			return false, errPrivilegeType(strings.TrimSpace(asked))
		}
		*either(withOption, &wantedGrantable, &wanted) |= privilege
	}
	if object == nil {
		return false, builtin.ErrNull
	}
	held, grantable := access.Held(q.RightsOf(q.role), object, column)
	return held&wanted|grantable&wantedGrantable != 0, nil
}

// found returns the object of a class that q is about, or nil.
func (q inquiry) found(class catalog.Class) (object catalog.Object) {
	switch class {
	case catalog.FunctionClass:
		if r, ok := q.routine(q.object); ok {
			return r.Function
		}
	case catalog.TypeClass:
		if t := q.Type(uint32(q.object)); t != nil {
			_, object = dataType{Type: either(isArray(t), t.Elem, t), db: q.database}.secured()
		}
	case catalog.SchemaClass:
		if i := slices.IndexFunc(q.schemas(), func(s *catalog.Schema) bool { return s.ID == q.object }); i >= 0 {
			return q.schemas()[i]
		}
	case catalog.DatabaseClass:
		if database, ok := q.Object(q.object).(*catalog.Database); ok {
			return database
		}
	default:
		if r, ok := q.relation(q.object); ok {
			_, object = r.secured()
		}
	}
	return object
}

func (q inquiry) holdsOnColumn(byName bool) (bool, error) {
	r, ok := q.relation(q.object)
	if !ok {
		return false, builtin.ErrNull
	}
	_, object := r.secured()
	for _, a := range append(r.attributes(), r.systemAttributes()...) {
		if byName && a.Name == q.part.Str() || !byName && int64(a.number()) == q.part.Int() {
			return q.holds(catalog.ColumnClass, object, a.ID)
		}
	}
	if byName {
		return false, pgerr.New(pgerr.UndefinedColumn, "column \"%s\" of relation \"%s\" does not exist", q.part.Str(), r.Name)
	}
	return false, builtin.ErrNull
}

func (q inquiry) hasRole() (has bool, _ error) {
	for _, asked := range q.asked {
		name, admin := strings.CutSuffix(strings.Replace(strings.TrimSpace(asked), " WITH GRANT OPTION", " WITH ADMIN OPTION", 1), " WITH ADMIN OPTION")
		switch {
		case name != "MEMBER" && name != "USAGE" && name != "SET":
			return false, errPrivilegeType(strings.TrimSpace(asked))
		case admin:
			has = has || access.Administers(q.Path, q.role, q.object)
		case name == "MEMBER":
			has = has || access.IsMember(q.Path, q.role, q.object)
		case name == "SET":
			has = has || access.MayBecome(q.Path, q.role, q.object)
		default:
			has = has || q.RightsOf(q.role).Has(q.object)
		}
	}
	return has, nil
}

func init() {
	relation := byReg(types.RegClass)
	for _, kind := range []struct {
		name  string
		class catalog.Class
		find  finder
	}{
		{"database", catalog.DatabaseClass, (*database).findDatabase},
		{"schema", catalog.SchemaClass, (*database).findSchema},
		{"table", catalog.TableClass, relation},
		{"sequence", catalog.SequenceClass, relation},
		{"function", catalog.FunctionClass, byReg(types.RegProcedure)},
		{"type", catalog.TypeClass, byReg(types.RegType)},
	} {
		inquire("has_"+kind.name+"_privilege", "Whether a role has any of some privileges on a "+kind.name+".", kind.find, func(q inquiry) (bool, error) {
			object := q.found(kind.class)
			if kind.class == catalog.SequenceClass && object != nil && catalog.ClassOf(object) != kind.class {
				return false, pgerr.New(pgerr.WrongObjectType, "\"%s\" is not a sequence", object.Head().Name)
			}
			return q.holds(kind.class, object, 0)
		})
	}
	inquire("has_any_column_privilege", "Whether a role has any of some privileges on any column of a table.", relation,
		func(q inquiry) (bool, error) {
			return q.holds(catalog.ColumnClass, q.found(catalog.TableClass), access.AnyColumn)
		})
	for _, column := range []builtin.Handle{types.Text, types.Int2} {
		inquire("has_column_privilege", "Whether a role has any of some privileges on a column.", relation,
			func(q inquiry) (bool, error) { return q.holdsOnColumn(column.Untyped() == types.Text.Type) }, column)
	}
	inquire("pg_has_role", "Whether a role is a member of another, has its privileges, or may become it.", (*database).findRole, inquiry.hasRole)

	items := types.ArrayOf(types.ACLItem)
	builtin.DefineStable("acldefault", "The privileges that a new object of some kind has.", builtin.Strict2(types.Char, types.OID, items, defaultACL))
	builtin.DefineStable("aclexplode", "The grants in an ACL, one privilege to a row.", builtin.TableOf([]types.Field{
		{Name: "grantor", Type: types.OID.Type},
		{Name: "grantee", Type: types.OID.Type},
		{Name: "privilege_type", Type: types.Text.Type},
		{Name: "is_grantable", Type: types.Bool.Type},
	}, explodeACL, items))
}

// lackingClasses holds the owner's privileges on the kinds of object that cgsql has no grants on, which pg_dump asks about.
var lackingClasses = map[string]catalog.Privileges{
	"L": catalog.MaySelect | catalog.MayUpdate, "t": catalog.MayCreate, "F": catalog.MayUse, "S": catalog.MayUse, "p": 0,
}

func defaultACL(c *builtin.Call, kind string, oid uint32) (*types.Array, error) {
	owner, class := catalog.ID(oid), either(kind == "l", catalog.TypeClass, catalog.Class(kind)) // a language is granted as a type is
	if privileges, ok := lackingClasses[kind]; ok {
		return open(c.Env).aclItems(access.Merged(catalog.ACL{{Grantee: owner, Grantor: owner, Privileges: privileges}})), nil
	}
	if class.All() == 0 {
		return nil, pgerr.New(pgerr.InvalidParameterValue, "unrecognized object type abbreviation: %s", kind)
	}
	return open(c.Env).aclItems(class.DefaultACL(owner)), nil
}

func explodeACL(c *builtin.Call, args types.Row) (builtin.Rows, error) {
	var values []types.Value
	for _, item := range types.AnyArray.Get(args[0]).Elems {
		if item.IsNull() {
			return nil, pgerr.New(pgerr.NullValueNotAllowed, "ACL arrays must not contain null values")
		}
		grant, err := access.ParseGrant(c.Session.Path().Snapshot, item.Str())
		if err != nil {
			return nil, err
		}
		for one, name := range access.Each(grant.Privileges) {
			values = append(values, types.OID.Make(uint32(grant.Grantor)), types.OID.Make(uint32(grant.Grantee)), types.NewString(name), types.NewBool(grant.Grantable&one != 0))
		}
	}
	return builtin.RowsOf(4, values), nil
}
