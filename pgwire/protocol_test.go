package pgwire_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgproto3/v2"

	"github.com/cgsql/cgsql/internal/servertest"
)

func TestSimpleQuery(t *testing.T) {
	c := connect(t, servertest.Start(t))
	c.query("SELECT 1 AS one, NULL::text AS nothing; SELECT 'é' WHERE false",
		"Columns one:23:0 nothing:25:0", `Row ["1" ""]`, "SELECT 1", "Columns ?column?:25:0", "SELECT 0", "Ready I")
	c.query(" -- ping", "EmptyQueryResponse", "Ready I")
	c.query("SELECT 'é', nothing", "ERROR 42703 at 13", "Ready I")
	c.query("SELECT 1; SELEC 2", "ERROR 42601 at 11", "Ready I")
	c.query("DROP TABLE IF EXISTS absent", "NOTICE 00000", "DROP TABLE", "Ready I")
	c.query("SET TIME ZONE 'Asia/Tokyo'", "SET", "TimeZone=Asia/Tokyo", "Ready I")
}

func TestStatementsOfOneQueryShareATransaction(t *testing.T) {
	c := connect(t, servertest.Start(t))
	c.query("CREATE TABLE t (n int PRIMARY KEY)", "CREATE TABLE", "Ready I")
	c.query("INSERT INTO t VALUES (1); INSERT INTO t VALUES (1)", "INSERT 0 1", "ERROR 23505", "Ready I")
	c.query("INSERT INTO t VALUES (1); BEGIN; INSERT INTO t VALUES (2)", "INSERT 0 1", "BEGIN", "INSERT 0 1", "Ready T")
	c.query("SELECT absent", "ERROR 42703 at 8", "Ready E")
	c.query("SELECT 1", "ERROR 25P02", "Ready E")
	c.query("COMMIT", "ROLLBACK", "Ready I")
	c.query("SELECT count(*) FROM t", "Columns count:20:0", `Row ["0"]`, "SELECT 1", "Ready I")
}

func TestParametersAreInferredAndTakeEitherFormat(t *testing.T) {
	c := connect(t, servertest.Start(t))
	c.send(&pgproto3.Parse{Name: "s", Query: "SELECT $1 + 1::bigint AS a, $2 AS b, $3::vector <-> '[0,0]' AS c LIMIT $4", ParameterOIDs: []uint32{0, 16}},
		&pgproto3.Describe{ObjectType: 'S', Name: "s"},
		&pgproto3.Bind{
			PreparedStatement: "s", ParameterFormatCodes: []int16{1, 0, 1, 0}, ResultFormatCodes: []int16{1, 0, 0},
			Parameters: [][]byte{{0, 0, 0, 0, 0, 0, 0, 64}, []byte("yes"), {0, 2, 0, 0, 0x40, 0x40, 0, 0, 0x40, 0x80, 0, 0}, nil},
		},
		&pgproto3.Describe{ObjectType: 'P'}, &pgproto3.Execute{}, sync)
	c.expect("ParseComplete", "Parameters [20 16 16384 20]", "Columns a:20:0 b:16:0 c:701:0", "BindComplete",
		"Columns a:20:1 b:16:0 c:701:0", `Row ["\x00\x00\x00\x00\x00\x00\x00A" "t" "5"]`, "SELECT 1", "Ready I")

	c.send(&pgproto3.Bind{PreparedStatement: "s"}, sync)
	c.expect("ERROR 08P01", "Ready I")
	c.send(&pgproto3.Bind{PreparedStatement: "s", ParameterFormatCodes: []int16{1}, Parameters: [][]byte{{1}, nil, nil, nil}}, sync)
	c.expect("ERROR 22P03", "Ready I")
	c.send(&pgproto3.Parse{Name: "s", Query: "SELECT 1"}, sync)
	c.expect("ERROR 42P05", "Ready I")
	c.send(&pgproto3.Close{ObjectType: 'S', Name: "s"}, &pgproto3.Describe{ObjectType: 'S', Name: "s"}, sync)
	c.expect("CloseComplete", "ERROR 26000", "Ready I")
	c.send(&pgproto3.Parse{Query: "SELECT $2::int"}, sync)
	c.expect("ERROR 42P18", "Ready I")
}

func TestAnErrorSkipsToSyncAndUndoesTheBatch(t *testing.T) {
	c := connect(t, servertest.Start(t))
	c.query("CREATE TABLE t (n int PRIMARY KEY)", "CREATE TABLE", "Ready I")
	c.send(slices.Concat(run("INSERT INTO t VALUES (1)"), run("INSERT INTO t VALUES (1)"), run("INSERT INTO t VALUES (2)"))...)
	c.send(sync)
	c.send(append(run("SELECT count(*) FROM t"), sync)...)
	c.expect("ParseComplete", "BindComplete", "INSERT 0 1", "ParseComplete", "BindComplete", "ERROR 23505", "Ready I",
		"ParseComplete", "BindComplete", `Row ["0"]`, "SELECT 1", "Ready I")
}

func TestPortalsAreSuspendedSideBySide(t *testing.T) {
	c := connect(t, servertest.Start(t))
	c.send(&pgproto3.Parse{Name: "s", Query: "SELECT generate_series($1::bigint, $2)"},
		&pgproto3.Bind{DestinationPortal: "short", PreparedStatement: "s", Parameters: [][]byte{[]byte("1"), []byte("3")}},
		&pgproto3.Bind{DestinationPortal: "endless", PreparedStatement: "s", Parameters: [][]byte{[]byte("10"), []byte("9000000000000000000")}},
		&pgproto3.Execute{Portal: "short", MaxRows: 2}, &pgproto3.Execute{Portal: "endless", MaxRows: 1},
		&pgproto3.Execute{Portal: "short", MaxRows: 2}, &pgproto3.Execute{Portal: "endless", MaxRows: 1}, &pgproto3.Flush{})
	c.expect("ParseComplete", "BindComplete", "BindComplete", `Row ["1"]`, `Row ["2"]`, "PortalSuspended", `Row ["10"]`, "PortalSuspended",
		`Row ["3"]`, "SELECT 1", `Row ["11"]`, "PortalSuspended")
	c.send(sync, &pgproto3.Execute{Portal: "endless"}, sync)
	c.expect("Ready I", "ERROR 34000", "Ready I")
}

func TestAPreparedStatementFollowsTheSchema(t *testing.T) {
	c := connect(t, servertest.Start(t))
	execute := []pgproto3.FrontendMessage{&pgproto3.Bind{PreparedStatement: "s"}, &pgproto3.Execute{}, sync}
	c.query("CREATE TABLE t AS SELECT 1 AS n", "SELECT 1", "Ready I")
	c.send(&pgproto3.Parse{Name: "s", Query: "SELECT * FROM t"})
	c.send(execute...)
	c.expect("ParseComplete", "BindComplete", `Row ["1"]`, "SELECT 1", "Ready I")
	c.query("DROP TABLE t; CREATE TABLE t AS SELECT 2 AS n", "DROP TABLE", "SELECT 1", "Ready I")
	c.send(execute...)
	c.expect("BindComplete", `Row ["2"]`, "SELECT 1", "Ready I")
	c.query("DROP TABLE t; CREATE TABLE t AS SELECT 'x' AS n", "DROP TABLE", "SELECT 1", "Ready I")
	c.send(execute...)
	c.expect("BindComplete", "ERROR 0A000", "Ready I")
}

func TestCopy(t *testing.T) {
	c := connect(t, servertest.Start(t))
	data := func(text string) *pgproto3.CopyData { return &pgproto3.CopyData{Data: []byte(text)} }
	done := &pgproto3.CopyDone{}
	c.query("CREATE TABLE t (n int, s text)", "CREATE TABLE", "Ready I")

	c.query("COPY t FROM STDIN", "CopyInResponse")
	c.send(data("1\to"), data("ne\n2\t\\"), data("N\n"), done)
	c.expect("COPY 2", "Ready I")

	c.send(append(run("COPY t FROM STDIN (FORMAT binary)"), sync)...)
	c.expect("ParseComplete", "BindComplete", "CopyInResponse")
	c.send(data("PGCOPY\n\xff\r\n\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x02\x00\x00\x00\x04\x00\x00"), data("\x00\x03\x00\x00\x00\x01x"), done, sync)
	c.expect("COPY 1", "Ready I")

	c.query("COPY t FROM STDIN", "CopyInResponse")
	c.send(data("4\tlost\n"), &pgproto3.CopyFail{Message: "never mind"})
	c.expect("ERROR 57014", "Ready I")

	c.query("COPY t FROM STDIN", "CopyInResponse")
	c.send(data("5\tlost\nfive\tbad\n"), data("6\tignored\n"), done)
	c.expect("ERROR 22P02", "Ready I")

	c.query("COPY t TO STDOUT", "CopyOutResponse", `Data "1\tone\n"`, `Data "2\t\\N\n"`, `Data "3\tx\n"`, "CopyDone", "COPY 3", "Ready I")
}

func TestTextIsConvertedForTheClient(t *testing.T) {
	c := connect(t, servertest.Start(t))
	c.query("CREATE TABLE t (s text); SET client_encoding = 'windows-1252'", "CREATE TABLE", "SET", "client_encoding=WIN1252", "Ready I")
	c.send(&pgproto3.Parse{Query: "INSERT INTO t VALUES ('\xe9' || $1 || $2) RETURNING s, s"},
		&pgproto3.Bind{ParameterFormatCodes: []int16{0, 1}, Parameters: [][]byte{{0x80}, {0xf1}}, ResultFormatCodes: []int16{0, 1}}, &pgproto3.Execute{}, sync)
	c.expect("ParseComplete", "BindComplete", `Row ["\xe9\x80\xf1" "\xe9\x80\xf1"]`, "INSERT 0 1", "Ready I")
	c.query("SELECT '\x81'", "ERROR 22P05", "Ready I")
	c.query("SET client_encoding = latin1; SELECT s FROM t", "SET", "Columns s:25:0", "ERROR 22P05", "Ready I")
	c.query("RESET client_encoding", "RESET", "client_encoding=UTF8", "Ready I")
	c.query("SELECT s FROM t", "Columns s:25:0", `Row ["é€ñ"]`, "SELECT 1", "Ready I")
}

func TestTextWithinBinaryValuesIsConverted(t *testing.T) {
	c := connect(t, servertest.Start(t))
	c.query("SET client_encoding = latin1", "SET", "client_encoding=LATIN1", "Ready I")
	const array = "\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00\x19\x00\x00\x00\x01\x00\x00\x00\x01\x00\x00\x00\x01\xe9"
	const record = "\x00\x00\x00\x01\x00\x00\x00\x19\x00\x00\x00\x01\xe9"
	c.send(&pgproto3.Parse{Query: "SELECT $1::text[], ROW(($1)[1]), octet_length(($1)[1])::text"},
		&pgproto3.Bind{ParameterFormatCodes: []int16{1}, Parameters: [][]byte{[]byte(array)}, ResultFormatCodes: []int16{1}}, &pgproto3.Execute{}, sync)
	c.expect("ParseComplete", "BindComplete", fmt.Sprintf("Row %q", []string{array, record, "2"}), "SELECT 1", "Ready I")
}

func TestAnEmptyQueryCanBePrepared(t *testing.T) {
	c := connect(t, servertest.Start(t))
	c.send(&pgproto3.Parse{Query: "/* nothing */ ;"}, &pgproto3.Bind{}, &pgproto3.Describe{ObjectType: 'P'}, &pgproto3.Execute{}, sync)
	c.expect("ParseComplete", "BindComplete", "NoData", "EmptyQueryResponse", "Ready I")
}

func TestCopyOutThroughTheExtendedProtocol(t *testing.T) {
	c := connect(t, servertest.Start(t))
	c.send(append(run("COPY (VALUES (1)) TO STDOUT"), sync)...)
	c.expect("ParseComplete", "BindComplete", "CopyOutResponse", `Data "1\n"`, "CopyDone", "COPY 1", "Ready I")
}

func TestANoticeArrivesWhileItsStatementRuns(t *testing.T) {
	s := servertest.Start(t)
	holder, c := connect(t, s), connect(t, s)
	holder.query("DO 'BEGIN PERFORM pg_advisory_lock(1); END'", "DO", "Ready I")
	c.query("DO $$ BEGIN RAISE NOTICE 'waiting'; PERFORM pg_advisory_lock(1); END $$", "NOTICE 00000")
	holder.query("DISCARD ALL", "DISCARD ALL", "Ready I")
	c.expect("DO", "Ready I")
}

func TestASnapshotCanBeShared(t *testing.T) {
	s := servertest.Start(t)
	exporter, writer, c := connect(t, s), connect(t, s), connect(t, s)
	writer.query("CREATE TABLE t (n int)", "CREATE TABLE", "Ready I")
	exporter.query("BEGIN; SELECT pg_export_snapshot()", "BEGIN", "Columns pg_export_snapshot:25:0")
	adopt := "BEGIN ISOLATION LEVEL REPEATABLE READ; SET TRANSACTION SNAPSHOT '" + strings.Split(exporter.untilReady()[0], `"`)[1] + "'"
	writer.query("INSERT INTO t VALUES (1)", "INSERT 0 1", "Ready I")
	c.query(adopt+"; TABLE t; COMMIT", "BEGIN", "SET", "Columns n:23:0", "SELECT 0", "COMMIT", "Ready I")
	exporter.query("COMMIT", "COMMIT", "Ready I")
	c.query(adopt, "BEGIN", "ERROR 42704", "Ready E")
}
