import java.io.StringReader;
import java.math.BigDecimal;
import java.net.URI;
import java.sql.*;
import java.time.*;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.postgresql.PGConnection;

/** JDBC, with the metadata calls that BI tools are built on. */
public class Jdbc {
  interface Step { void run(Connection db) throws Exception; }
  interface Lookup { ResultSet in(DatabaseMetaData meta) throws SQLException; }

  static boolean failed;

  static void step(String name, Step step) {
    var url = URI.create(System.getenv("URL"));
    try (var db = DriverManager.getConnection("jdbc:postgresql://" + url.getHost() + ":" + url.getPort() + url.getPath(), url.getUserInfo(), "")) {
      step.run(db);
    } catch (Exception | AssertionError error) {
      System.out.println(name + ": " + error);
      failed = true;
    }
  }

  static void expect(ResultSet rows, String column, String... want) throws SQLException {
    var got = new ArrayList<String>();
    while (rows.next()) got.add(rows.getString(column));
    assert got.equals(List.of(want)) : got;
  }

  static void lists(String name, Lookup lookup, String column, String... want) {
    step(name, db -> expect(lookup.in(db.getMetaData()), column, want));
  }

  static void search(Connection db) throws SQLException {
    var search = db.prepareStatement(
        "SELECT id, ts, price FROM items WHERE geom && ST_MakeEnvelope(0, 0, ?, ?, 4326) AND ts < ? ORDER BY embedding <-> ?::vector LIMIT ?");
    assert search.getParameterMetaData().getParameterTypeName(4).equals("vector");
    for (int run = 0; run < 8; run++) { // after five, the statement is named and its results binary
      search.setDouble(1, 20);
      search.setDouble(2, 20);
      search.setObject(3, OffsetDateTime.parse("2024-01-13T00:00Z"));
      search.setString(4, "[99,0,0]");
      search.setInt(5, 2);
      expect(search.executeQuery(), "id", "11", "10");
    }
    var result = search.getMetaData();
    assert result.getTableName(1).equals("items") && result.isNullable(1) == 0 && result.getScale(3) == 2 && !result.isAutoIncrement(1);
  }

  static void values(Connection db) throws SQLException {
    for (Object value : List.of(1L << 40, 1.5f, new BigDecimal("-12345.678"), "é", true, UUID.randomUUID(), LocalDate.of(2024, 2, 29), LocalTime.NOON,
        LocalDateTime.parse("2024-01-01T01:02:03.456"))) {
      var echo = db.prepareStatement("SELECT ?, ?");
      for (int run = 0; run < 8; run++) {
        echo.setObject(1, value);
        echo.setArray(2, db.createArrayOf("int4", new Integer[] {1, 2}));
        var row = echo.executeQuery();
        assert row.next() && row.getObject(1, value.getClass()).equals(value) && ((Integer[]) row.getArray(2).getArray())[1] == 2 : value;
      }
    }
  }

  static void loadAndStream(Connection db) throws Exception {
    db.setAutoCommit(false);
    var insert = db.prepareStatement("INSERT INTO notes (item) VALUES (?)", Statement.RETURN_GENERATED_KEYS);
    for (int item = 1; item <= 2; item++) {
      insert.setLong(1, item);
      insert.addBatch();
    }
    insert.executeBatch();
    expect(insert.getGeneratedKeys(), "id", "1", "2");
    db.unwrap(PGConnection.class).getCopyAPI().copyIn("COPY notes (item) FROM STDIN", new StringReader("3\n".repeat(5000)));
    var savepoint = db.setSavepoint();
    db.createStatement().execute("DELETE FROM notes");
    db.rollback(savepoint);
    var stream = db.createStatement();
    stream.setFetchSize(100);
    int count = 0;
    for (var rows = stream.executeQuery("SELECT * FROM notes"); rows.next(); count++) assert count % 100 > 0 || db.isValid(30);
    assert count == 5002;
  }

  static void edit(Connection db) throws SQLException {
    var rows = db.createStatement(ResultSet.TYPE_SCROLL_INSENSITIVE, ResultSet.CONCUR_UPDATABLE).executeQuery("SELECT id, name FROM items WHERE id = 5");
    rows.next();
    rows.updateString("name", "edited");
    rows.updateRow();
    expect(db.createStatement().executeQuery("SELECT {fn ucase(name)} AS name FROM items WHERE id = 5"), "name", "EDITED");
  }

  static void call(Connection db) throws SQLException {
    var call = db.prepareCall("{? = call twice(?)}");
    call.registerOutParameter(1, Types.INTEGER);
    call.setInt(2, 4);
    call.execute();
    assert call.getInt(1) == 8;
    call = db.prepareCall("CALL bump(?)");
    call.setInt(1, 4);
    call.registerOutParameter(1, Types.INTEGER);
    call.execute();
    assert call.getInt(1) == 5;
  }

  static void timeout(Connection db) throws SQLException {
    var statement = db.createStatement();
    statement.setQueryTimeout(1);
    try {
      statement.execute("SELECT pg_sleep(60)");
      throw new AssertionError("no error");
    } catch (SQLException error) {
      assert error.getSQLState().equals("57014") && db.isValid(30);
    }
  }

  static void properties(Connection db) throws SQLException {
    db.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
    db.setSchema("public");
    db.setClientInfo("ApplicationName", "me");
    var meta = db.getMetaData();
    assert db.getTransactionIsolation() == Connection.TRANSACTION_REPEATABLE_READ && db.getSchema().equals("public");
    assert meta.getTypeInfo().next() && meta.getCatalogs().next() && meta.getClientInfoProperties().next();
    assert meta.getTablePrivileges(null, "public", "items").next() && meta.getColumnPrivileges(null, "public", "items", "id").next();
    assert meta.getSQLKeywords().contains("vacuum") && meta.getMaxColumnNameLength() == 63 && meta.getMaxColumnsInIndex() == 32;
    assert meta.getDefaultTransactionIsolation() > 0 && meta.getColumns(null, null, "%", "%").next();
  }

  public static void main(String[] arguments) {
    step("schema", db -> db.createStatement().execute("""
        CREATE TABLE notes (id serial PRIMARY KEY, item bigint REFERENCES items, body text DEFAULT 'none');
        COMMENT ON TABLE notes IS 'on items';
        CREATE FUNCTION twice(n int) RETURNS int RETURN 2 * n;
        CREATE PROCEDURE bump(INOUT n int) LANGUAGE sql AS 'SELECT n + 1'"""));
    step("search", Jdbc::search);
    step("values", Jdbc::values);
    step("load and stream", Jdbc::loadAndStream);
    step("edit", Jdbc::edit);
    step("call", Jdbc::call);
    step("timeout", Jdbc::timeout);
    step("properties", Jdbc::properties);
    lists("schemas", DatabaseMetaData::getSchemas, "TABLE_SCHEM", "information_schema", "pg_catalog", "public");
    lists("tables", m -> m.getTables(null, "public", "%tes", new String[] {"TABLE"}), "REMARKS", "on items");
    lists("columns", m -> m.getColumns(null, "public", "notes", "%"), "TYPE_NAME", "serial", "int8", "text");
    lists("default", m -> m.getColumns(null, "public", "notes", "body"), "COLUMN_DEF", "'none'::text");
    lists("vector column", m -> m.getColumns(null, "public", "items", "embedding"), "TYPE_NAME", "vector");
    lists("primary keys", m -> m.getPrimaryKeys(null, "public", "items"), "COLUMN_NAME", "id");
    lists("imported keys", m -> m.getImportedKeys(null, "public", "notes"), "PK_NAME", "items_pkey");
    lists("exported keys", m -> m.getExportedKeys(null, "public", "items"), "FKCOLUMN_NAME", "item");
    lists("cross reference", m -> m.getCrossReference(null, "public", "items", null, "public", "notes"), "FK_NAME", "notes_item_fkey");
    lists("indexes", m -> m.getIndexInfo(null, "public", "items", true, false), "COLUMN_NAME", "name", "id");
    lists("row identifier", m -> m.getBestRowIdentifier(null, "public", "items", 0, true), "COLUMN_NAME", "id");
    lists("version columns", m -> m.getVersionColumns(null, "public", "items"), "COLUMN_NAME", "ctid");
    lists("functions", m -> m.getFunctions(null, "public", "twice"), "FUNCTION_NAME", "twice");
    lists("function columns", m -> m.getFunctionColumns(null, "public", "twice", "%"), "TYPE_NAME", "int4", "int4");
    lists("procedures", m -> m.getProcedures(null, "public", "bump"), "PROCEDURE_NAME", "bump");
    lists("procedure columns", m -> m.getProcedureColumns(null, "public", "twice", "%"), "COLUMN_NAME", "returnValue", "n");
    lists("types", m -> m.getUDTs(null, "public", "notes", null), "TYPE_NAME", "notes");
    System.exit(failed ? 1 : 0);
  }
}
