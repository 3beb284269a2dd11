package ddl

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/ddl/roles"
	"github.com/cgsql/cgsql/internal/pgcatalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/sql/parser"
)

var cLocales = []string{"c", "posix", "c.utf-8", "c.utf8"}

// databaseOptions lists, in lower case, the values of CREATE DATABASE's options that describe every database of cgsql.
var databaseOptions = map[string][]string{
	"template": {"template0", "template1"}, "encoding": {"utf8", "utf-8", "unicode"},
	"locale": cLocales, "lc_collate": cLocales, "lc_ctype": cLocales, "locale_provider": {"libc"},
	"tablespace": {"pg_default"}, "is_template": {"false"}, "allow_connections": {"true"}, "strategy": {"wal_log", "file_copy"},
}

func (c *Context) createDatabase(n *pg.CreatedbStmt) error {
	if err := cmp.Or(c.Alone("CREATE DATABASE"), c.mayCreateDatabases("create")); err != nil {
		return err
	}
	database := &catalog.Database{Header: catalog.Header{ID: c.Txn.NewID(), Name: n.Dbname}}
	owner, err := applyDatabaseOptions(database, n.Options)
	if err != nil {
		return err
	}
	role, err := c.newOwner(owner)
	if err != nil {
		return err
	}
	if err := c.Txn.LockName(c.Context, 0, n.Dbname); err != nil {
		return err
	}
	if c.Txn.Catalog().Database(n.Dbname) != nil {
		return pgerr.New(pgerr.DuplicateDatabase, "database \"%s\" already exists", n.Dbname)
	}
	database.Owner = role.ID
	c.Txn.Put(database)
	c.Txn.Put(catalog.PublicSchema(c.Txn.NewID(), database.ID))
	c.Txn.Put(catalog.PLpgSQLExtension(c.Txn.NewID(), database.ID))
	return nil
}

// applyDatabaseOptions gives a database its options, and returns the owner if they name one.
func applyDatabaseOptions(database *catalog.Database, options []*pg.Node) (owner *pg.RoleSpec, err error) {
	for i := 0; i < len(options) && err == nil; i++ {
		switch option, value := options[i].GetDefElem(), parser.OptionText(options[i].GetDefElem()); {
		case option.Defname == "connection_limit":
			database.MaxSessions, err = roles.ConnectionLimit(option)
		case option.Arg == nil:
		case option.Defname == "owner":
			owner = roles.Named(value)
		case !slices.Contains(databaseOptions[option.Defname], strings.ToLower(value)):
			err = pgerr.Unsupported("a database with %s %s", strings.ToUpper(option.Defname), value).At(option.Location)
		}
	}
	return owner, err
}

// database returns the current one.
func (c *Context) database() catalog.Object { return c.Txn.Catalog().Object(c.path().DatabaseID) }

// editDatabase stores a changed copy of a database.
func (c *Context) editDatabase(name string, edit func(*catalog.Database) error) error {
	object, err := c.resolve("database", pg.MakeStrNode(name), engine.ShareUpdateExclusive, false)
	if err != nil {
		return err
	}
	database := catalog.Copy(object.(*catalog.Database))
	if err = edit(database); err == nil {
		c.Txn.Put(database)
	}
	return err
}

func (c *Context) alterDatabase(n *pg.AlterDatabaseStmt) error {
	return c.editDatabase(n.Dbname, func(database *catalog.Database) error {
		owner, err := applyDatabaseOptions(database, n.Options)
		if owner != nil {
			return pgerr.New(pgerr.SyntaxError, "option \"owner\" not recognized")
		}
		return err
	})
}

func (c *Context) alterDatabaseSettings(n *pg.AlterDatabaseSetStmt) error {
	return c.editDatabase(n.Dbname, func(database *catalog.Database) (err error) {
		database.Settings, err = c.roles().ChangeSettings(database.Settings, 0, n.Setstmt)
		return err
	})
}

func (c *Context) dropDatabase(n *pg.DropdbStmt) error {
	if err := c.Alone("DROP DATABASE"); err != nil {
		return err
	}
	if err := c.Txn.LockName(c.Context, 0, n.Dbname); err != nil {
		return err
	}
	database := c.Txn.Catalog().Database(n.Dbname)
	switch {
	case database == nil:
		return c.skipOr(n.MissingOk, pgerr.New(pgerr.InvalidCatalogName, "database \"%s\" does not exist", n.Dbname))
	case c.owns(database) != nil:
		return c.owns(database)
	case database.ID == c.path().DatabaseID:
		return pgerr.New(pgerr.ObjectInUse, "cannot drop the currently open database")
	}
	if err := c.checkUnsubscribed(database); err != nil {
		return err
	}
	if err := c.awaitDeparture(database, len(n.Options) > 0); err != nil {
		return err
	}
	return c.dropQuietly(database.ID)
}

// awaitDeparture gives the sessions of a database a moment to end: a client may have closed its connection just now.
func (c *Context) awaitDeparture(database *catalog.Database, force bool) error {
	const patience, interval = 5 * time.Second, 5 * time.Millisecond
	for _, session := range c.Session.Activities() {
		if force && session.DatabaseID == database.ID {
			if _, err := c.Session.Signal(session.ProcessID, true, 0); err != nil {
				return err
			}
		}
	}
	for start := time.Now(); c.SessionsIn(database.ID) > 0; time.Sleep(interval) {
		switch {
		case c.Context.Err() != nil:
			return c.Context.Err()
		case time.Since(start) < patience:
		default:
			return pgerr.New(pgerr.ObjectInUse, "database \"%s\" is being accessed by other users", database.Name)
		}
	}
	return nil
}

func (c *Context) createSchema(n *pg.CreateSchemaStmt) error {
	owner, err := c.newOwner(n.Authrole)
	if err != nil {
		return err
	}
	database, name := c.path().DatabaseID, cmp.Or(n.Schemaname, owner.Name)
	if err := cmp.Or(c.mayCreateIn(c.database()), checkSchemaName(name)); err != nil {
		return err
	}
	if err := c.Txn.LockName(c.Context, database, name); err != nil {
		return err
	}
	if c.Txn.Catalog().Schema(database, name) != nil {
		return c.skipOr(n.IfNotExists, pgerr.New(pgerr.DuplicateSchema, "schema \"%s\" already exists", name))
	}
	schema := &catalog.Schema{Header: c.owned(catalog.SchemaClass, catalog.Header{ID: c.Txn.NewID(), Parent: database, Name: name}, owner.ID)}
	if c.Txn.Put(schema); len(n.SchemaElts) == 0 {
		return nil
	}
	return c.ActAs(schema, func() error { return c.createElements(name, n.SchemaElts) })
}

// createElements runs the statements within a CREATE SCHEMA, with that schema first in the search path.
func (c *Context) createElements(schema string, elements []*pg.Node) error {
	path, err := c.Session.Setting("search_path")
	if err == nil {
		err = c.Session.SetSetting("search_path", new(strings.TrimSuffix(parser.QuoteIdentifier(schema)+", "+path, ", ")), true)
	}
	rank := func(node *pg.Node) int { // what may be needed by others comes first
		return slices.Index([]bool{node.GetCreateSeqStmt() != nil, node.GetCreateStmt() != nil, node.GetViewStmt() != nil, true}, true)
	}
	for _, node := range slices.SortedStableFunc(slices.Values(elements), func(a, b *pg.Node) int { return rank(a) - rank(b) }) {
		made := cmp.Or(node.GetCreateSeqStmt().GetSequence(), node.GetCreateStmt().GetRelation(), node.GetViewStmt().GetView()).GetSchemaname()
		if made != "" && made != schema {
			return pgerr.New(pgerr.InvalidSchemaDefinition, "CREATE specifies a schema (%s) different from the one being created (%s)", made, schema)
		}
		if err == nil {
			_, err = Run(c, node)
		}
	}
	return cmp.Or(err, c.Session.SetSetting("search_path", &path, true))
}

func checkSchemaName(name string) error {
	if strings.HasPrefix(name, "pg_") || name == "information_schema" {
		return pgerr.New(pgerr.ReservedName, "unacceptable schema name \"%s\"", name).WithDetail("It is reserved for a system schema.")
	}
	return nil
}

func (c *Context) createExtension(n *pg.CreateExtensionStmt) error {
	available, ok := pgcatalog.Extensions[n.Extname]
	version := available.Version
	if !ok {
		return pgerr.Unsupported("the extension \"%s\"", n.Extname).WithHint("The extensions are %s.", strings.Join(slices.Sorted(maps.Keys(pgcatalog.Extensions)), ", "))
	}
	var home string
	for _, node := range n.Options {
		switch option, value := node.GetDefElem(), parser.OptionText(node.GetDefElem()); {
		case option.Defname == "new_version" && value != version:
			return pgerr.Unsupported("the extension \"%s\" at any version but %s", n.Extname, version).At(option.Location)
		case option.Defname == "schema" && value != "public" && n.Extname != string(catalog.PLpgSQL):
			home = value
		}
	}
	database := c.path().DatabaseID
	if err := c.Txn.LockName(c.Context, database, n.Extname); err != nil {
		return err
	}
	if c.Txn.Catalog().Extension(database, n.Extname) != nil {
		return c.skipOr(n.IfNotExists, pgerr.New(pgerr.DuplicateObject, "extension \"%s\" already exists", n.Extname))
	}
	owner, err := c.newOwner(nil)
	if err = cmp.Or(err, c.mayCreateIn(c.database())); err != nil {
		return err
	}
	extension := &catalog.Extension{Header: catalog.Header{ID: c.Txn.NewID(), Parent: database, Name: n.Extname, Owner: owner.ID}, Version: version}
	if home != "" {
		if n.Extname == "postgis" || strings.HasPrefix(home, "pg_") { // PostGIS has tables too
			return pgerr.Unsupported("the extension \"%s\" in schema %s", n.Extname, home)
		}
		if extension.Schema, err = c.schemaFor(&pg.RangeVar{Schemaname: home, Location: -1}); err != nil {
			return err
		}
	}
	c.Txn.Put(extension)
	return nil
}

// updateExtension is ALTER EXTENSION ... UPDATE. An extension always has the one version there is.
func (c *Context) updateExtension(n *pg.AlterExtensionStmt) error {
	object, err := c.resolve("extension", pg.MakeStrNode(n.Extname), engine.AccessShare, false)
	if err != nil {
		return err
	}
	version := object.(*catalog.Extension).Version
	if len(n.Options) > 0 && parser.OptionText(n.Options[0].GetDefElem()) != version {
		return pgerr.Unsupported("the extension \"%s\" at any version but %s", n.Extname, version)
	}
	c.notice("version \"%s\" of extension \"%s\" is already installed", version, n.Extname)
	return nil
}

// AddReferenceSystems adds rows to spatial_ref_sys, and returns how many. It may skip those whose SRID is taken.
func (c *Context) AddReferenceSystems(systems []catalog.ReferenceSystem, skipTaken bool) (added int64, _ error) {
	const greatestSRID = 998999
	if !c.path().Rights().Superuser {
		return 0, pgerr.New(pgerr.InsufficientPrivilege, "permission denied for table spatial_ref_sys")
	}
	object, err := c.resolve("extension", pg.MakeStrNode("postgis"), engine.ShareUpdateExclusive, false)
	if err != nil {
		return 0, err
	}
	postgis, taken := catalog.Copy(object.(*catalog.Extension)), map[int]bool{}
	for _, s := range pgcatalog.ReferenceSystems(postgis) {
		taken[s.SRID] = true
	}
	postgis.Systems = slices.Clone(postgis.Systems)
	for _, s := range systems {
		switch {
		case s.SRID < 1 || s.SRID > greatestSRID:
			return 0, pgerr.New(pgerr.CheckViolation, "new row for relation \"spatial_ref_sys\" violates check constraint \"spatial_ref_sys_srid_check\"")
		case !taken[s.SRID]:
			postgis.Systems, taken[s.SRID], added = append(postgis.Systems, s), true, added+1
		case !skipTaken:
			return 0, pgerr.New(pgerr.UniqueViolation, "duplicate key value violates unique constraint \"spatial_ref_sys_pkey\"").
				WithDetail("Key (srid)=(%d) already exists.", s.SRID)
		}
	}
	c.Txn.Put(postgis)
	return added, nil
}
