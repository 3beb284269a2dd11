package settings

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/datetime"
	"github.com/cgsql/cgsql/internal/version"
	"github.com/cgsql/cgsql/sql/parser"
)

const hint = "Accepted for PostgreSQL's clients. It cannot change a result, and has no effect."

// Definitions lists every setting.
var Definitions = []Definition{
	{Name: "cubegraph.strategy", Default: "auto", Doc: "How a cubegraph index is searched.",
		apply: oneOf(func(v *Values, i int) { v.Strategy = cubegraph.Strategy(i) }, "auto", "exact", "scan", "predetermined", "on_the_fly")},
	{Name: "cubegraph.ef_search", Default: "0", Doc: "The effort of a search, from 1 to 10000. At 0 the index chooses.",
		apply: integer(func(v *Values, n int) { v.effort = n }, 0, 10000)},
	{Name: "cubegraph.cursor_rows", Default: "0", Doc: "Above 0, a cursor ordered by distance streams from the index nearly in order, and expects so many rows to be fetched.",
		apply: integer(func(v *Values, n int) { v.CursorRows = n }, 0, 100000)},
	{Name: "cgsql.statement_memory", Default: "2GB", Doc: "The memory in which one statement may hold rows.",
		apply: memory(func(v *Values) *int64 { return &v.StatementMemory })},
	{Name: "work_mem", Default: "64MB", Doc: "The memory that a sort uses before it spills to disk.",
		apply: memory(func(v *Values) *int64 { return &v.SortMemory })},

	{Name: "application_name", Reported: true, Doc: "The client's name for itself.",
		apply: func(v *Values, name string) (string, error) { v.Application = name; return name, nil }},
	{Name: "client_encoding", Default: "UTF8", Reported: true, Doc: "The client's character set: UTF8, LATIN1 or WIN1252.", apply: clientEncoding},
	{Name: "client_min_messages", Default: "notice", Doc: "The least severe notice that the client is sent.",
		apply: oneOf(func(v *Values, i int) { v.MinLevel = i }, levels...)},
	{Name: "DateStyle", Default: "ISO, MDY", Reported: true, List: true, Doc: "The order of day, month and year in ambiguous dates.", apply: dateStyle},
	{Name: "IntervalStyle", Default: "postgres", Reported: true, Doc: "How intervals are written.",
		apply: oneOf(func(v *Values, i int) { v.Format.IntervalStyle = intervalStyles[i] }, intervalStyles...)},
	{Name: "TimeZone", Default: "UTC", Reported: true, Doc: "The zone in which times are read and written.", apply: timeZone},
	{Name: "extra_float_digits", Default: "1", Doc: "Above 0, floats are written exactly; otherwise they are rounded.",
		apply: integer(func(v *Values, n int) { v.Format.ExtraFloatDigits = n }, -15, 3)},
	{Name: "bytea_output", Default: "hex", Doc: "How bytea is written.", apply: only("the bytea format", "hex")},
	{Name: "search_path", Default: `"$user", public`, List: true, Doc: "The schemas in which names are looked up.", apply: searchPath},
	{Name: "standard_conforming_strings", Default: "on", Reported: true, Doc: "A backslash in a string is an ordinary character.",
		apply: only("standard_conforming_strings =", "on", "true")},

	{Name: "default_transaction_isolation", Default: ReadCommitted, Doc: "The isolation level of a new transaction.", apply: isolation},
	{Name: "default_transaction_read_only", Default: "off", Reported: true, Doc: "Whether a new transaction is read-only.",
		apply: boolean(func(v *Values, on bool) { v.ReadOnly = on })},
	{Name: "synchronous_commit", Default: "on", Doc: "Whether COMMIT waits until it is durable.",
		apply: oneOf(func(v *Values, i int) { v.Synchronous = i > 0 }, "off", "on", "local", "remote_write", "remote_apply")},
	{Name: "statement_timeout", Default: "0", Doc: "How long a statement may run, or 0 for ever.",
		apply: duration(func(v *Values) *time.Duration { return &v.StatementTimeout })},
	{Name: "lock_timeout", Default: "0", Doc: "How long a statement may wait for a lock, or 0 for ever.",
		apply: duration(func(v *Values) *time.Duration { return &v.LockTimeout })},
	{Name: "idle_in_transaction_session_timeout", Default: "1h", Doc: "How long a session may sit idle in a transaction, or 0 for ever.",
		apply: duration(func(v *Values) *time.Duration { return &v.IdleInTransactionTimeout })},

	{Name: "server_version", Default: version.PostgreSQL, Reported: true, Doc: "The version of PostgreSQL that cgsql stands in for."},
	{Name: "server_version_num", Default: version.PostgreSQLNumber, Doc: "That version as a number."},
	{Name: "server_encoding", Default: "UTF8", Reported: true, Doc: "The character set of stored text."},
	{Name: "integer_datetimes", Default: "on", Reported: true, Doc: "Times are held as integers."},
	{Name: SessionAuthorization, Default: "postgres", Reported: true, Doc: "The session's user, which a superuser may change.", apply: anyText},
	{Name: Role, Default: NoRole, Doc: "The role that SET ROLE has chosen.", apply: anyText},
	{Name: isSuperuser, Default: "on", Reported: true, Doc: "Whether the user may do everything."},
	{Name: "in_hot_standby", Default: "off", Reported: true, Doc: "Whether the server is a standby."},
	{Name: "max_identifier_length", Default: "63", Doc: "The longest name, in bytes."},
	{Name: "max_function_args", Default: "100", Doc: "The most arguments in a call."},
	{Name: "block_size", Default: "8192", Doc: "The size of the pages in which the catalogs give sizes."},
	{Name: "max_index_keys", Default: "32", Doc: "The most keys in an index."},

	{Name: "maintenance_work_mem", Default: "64MB", Doc: hint, apply: integer(nil, 64, math.MaxInt32, memoryUnits...)},
	{Name: "max_parallel_workers_per_gather", Default: "0", Doc: hint, apply: integer(nil, 0, 1024)},
	{Name: "max_parallel_maintenance_workers", Default: "0", Doc: hint, apply: integer(nil, 0, 1024)},
	{Name: "jit", Default: "off", Doc: hint, apply: boolean(nil)},
	{Name: "synchronize_seqscans", Default: "on", Doc: hint, apply: boolean(nil)},
	{Name: "enable_seqscan", Default: "on", Doc: hint, apply: boolean(nil)},
	{Name: "enable_bitmapscan", Default: "on", Doc: hint, apply: boolean(nil)},
	{Name: "enable_hashagg", Default: "on", Doc: hint, apply: boolean(nil)},
	{Name: "enable_hashjoin", Default: "on", Doc: hint, apply: boolean(nil)},
	{Name: "enable_incremental_sort", Default: "on", Doc: hint, apply: boolean(nil)},
	{Name: "enable_indexonlyscan", Default: "on", Doc: hint, apply: boolean(nil)},
	{Name: "enable_indexscan", Default: "on", Doc: hint, apply: boolean(nil)},
	{Name: "enable_material", Default: "on", Doc: hint, apply: boolean(nil)},
	{Name: "enable_memoize", Default: "on", Doc: hint, apply: boolean(nil)},
	{Name: "enable_mergejoin", Default: "on", Doc: hint, apply: boolean(nil)},
	{Name: "enable_nestloop", Default: "on", Doc: hint, apply: boolean(nil)},
	{Name: "enable_parallel_hash", Default: "on", Doc: hint, apply: boolean(nil)},
	{Name: "enable_partition_pruning", Default: "on", Doc: hint, apply: boolean(nil)},
	{Name: "enable_sort", Default: "on", Doc: hint, apply: boolean(nil)},
	{Name: "enable_tidscan", Default: "on", Doc: hint, apply: boolean(nil)},
	{Name: "row_security", Default: "on", Doc: hint, apply: boolean(nil)},
	{Name: "escape_string_warning", Default: "on", Doc: hint, apply: boolean(nil)},
	{Name: "plan_cache_mode", Default: "auto", Doc: hint, apply: oneOf(nil, "auto", "force_generic_plan", "force_custom_plan")},
	{Name: "random_page_cost", Default: "4", Doc: hint, apply: anyText},
	{Name: "effective_cache_size", Default: "4GB", Doc: hint, apply: integer(nil, 8, math.MaxInt32, memoryUnits...)},
	{Name: "default_statistics_target", Default: "100", Doc: hint, apply: integer(nil, 1, 10000)},
	{Name: "join_collapse_limit", Default: "8", Doc: hint, apply: integer(nil, 1, math.MaxInt32)},
	{Name: "from_collapse_limit", Default: "8", Doc: hint, apply: integer(nil, 1, math.MaxInt32)},
	{Name: "deadlock_timeout", Default: "1s", Doc: hint, apply: integer(nil, 1, math.MaxInt32, timeUnits...)},
	{Name: "xmloption", Default: "content", Doc: hint, apply: oneOf(nil, "content", "document")},
	{Name: "restrict_nonsystem_relation_kind", List: true, Doc: hint, apply: anyText},
	{Name: "default_tablespace", Doc: "Where new tables go. There is one place.", apply: only("the tablespace", "", "pg_default")},
	{Name: "default_table_access_method", Default: "heap", Doc: "How new tables are stored. There is one way.", apply: only("the access method", "heap")},
	{Name: "default_with_oids", Default: "off", Doc: "Tables have no OID column.", apply: only("default_with_oids =", "off", "false")},
	{Name: "transaction_timeout", Default: "0", Doc: "A transaction may last for ever.", apply: only("transaction_timeout =", "0")},
	{Name: "default_transaction_deferrable", Default: "off", Doc: hint, apply: boolean(nil)},
	{Name: "seq_page_cost", Default: "1", Doc: hint, apply: anyText},
	{Name: "cursor_tuple_fraction", Default: "0.1", Doc: hint, apply: anyText},
	{Name: "max_parallel_workers", Default: "0", Doc: hint, apply: integer(nil, 0, 1024)},
	{Name: "temp_buffers", Default: "8MB", Doc: hint, apply: integer(nil, 800, math.MaxInt32, memoryUnits...)},
	{Name: "enable_gathermerge", Default: "on", Doc: hint, apply: boolean(nil)},
	{Name: "enable_parallel_append", Default: "on", Doc: hint, apply: boolean(nil)},
	{Name: "enable_partitionwise_aggregate", Default: "off", Doc: hint, apply: boolean(nil)},
	{Name: "enable_partitionwise_join", Default: "off", Doc: hint, apply: boolean(nil)},
	{Name: "constraint_exclusion", Default: "partition", Doc: hint, apply: oneOf(nil, "partition", "on", "off")},
	{Name: "cpu_tuple_cost", Default: "0.01", Doc: hint, apply: anyText},
	{Name: "parallel_setup_cost", Default: "1000", Doc: hint, apply: anyText},
	{Name: "parallel_tuple_cost", Default: "0.1", Doc: hint, apply: anyText},
	{Name: "jit_above_cost", Default: "100000", Doc: hint, apply: anyText},
	{Name: "hash_mem_multiplier", Default: "2", Doc: hint, apply: anyText},
	{Name: "effective_io_concurrency", Default: "1", Doc: hint, apply: integer(nil, 0, 1000)},
	{Name: "geqo", Default: "on", Doc: hint, apply: boolean(nil)},
	{Name: "array_nulls", Default: "on", Doc: "NULL in an array's text is a null.", apply: only("array_nulls =", "on", "true")},
	{Name: "transform_null_equals", Default: "off", Doc: "x = NULL is NULL.", apply: only("transform_null_equals =", "off", "false")},
	{Name: "lc_messages", Default: "C", Doc: "Messages are in English.", apply: only("the locale", "C", "C.UTF-8", "en_US.UTF-8")},
	{Name: "lc_monetary", Default: "C", Doc: "Numbers are written as in the C locale.", apply: only("the locale", "C", "C.UTF-8")},
	{Name: "lc_numeric", Default: "C", Doc: "Numbers are written as in the C locale.", apply: only("the locale", "C", "C.UTF-8")},
	{Name: "lc_time", Default: "C", Doc: "Days and months are named in English.", apply: only("the locale", "C", "C.UTF-8", "en_US.UTF-8")},
	{Name: "check_function_bodies", Default: "on", Doc: "Whether CREATE FUNCTION checks the body.", apply: boolean(nil)},
	{Name: "session_replication_role", Default: "origin", Privileged: true, Doc: "Under replica, only triggers enabled ALWAYS or REPLICA fire, and foreign keys are not enforced.",
		apply: oneOf(func(v *Values, i int) { v.Replica = i == 1 }, "origin", "replica", "local")},
}

var (
	intervalStyles = []string{"postgres", "postgres_verbose", "sql_standard", "iso_8601"}
	levels         = []string{"debug5", "debug4", "debug3", "debug2", "debug1", "log", "notice", "warning", "error"}
)

// Level returns the rank of a severity such as NOTICE, for comparing with MinLevel.
func Level(severity string) int {
	if severity == "DEBUG" {
		severity = "debug1"
	}
	return slices.Index(levels, strings.ToLower(severity))
}

// The isolation levels that a transaction can have. READ UNCOMMITTED behaves as READ COMMITTED.
const (
	ReadCommitted  = "read committed"
	RepeatableRead = "repeatable read"
)

// ParseIsolation checks the name of an isolation level, and returns it in lower case.
func ParseIsolation(level string) (string, error) {
	switch level = strings.ToLower(level); level {
	case "read uncommitted", ReadCommitted, RepeatableRead:
		return level, nil
	case "serializable":
		return "", pgerr.Unsupported("the isolation level SERIALIZABLE").WithHint("Use REPEATABLE READ, with FOR UPDATE on the rows that a decision rests on.")
	}
	return "", pgerr.New(pgerr.InvalidParameterValue, "invalid isolation level \"%s\"", level)
}

func isolation(v *Values, value string) (_ string, err error) {
	v.Isolation, err = ParseIsolation(value)
	return v.Isolation, err
}

func dateStyle(v *Values, value string) (string, error) {
	for word := range strings.SplitSeq(strings.ToUpper(value), ",") {
		switch word = strings.TrimSpace(word); word {
		case "ISO":
		case "MDY", "DMY", "YMD":
			v.Format.DateOrder = word
		case "US", "NONEURO", "NONEUROPEAN":
			v.Format.DateOrder = "MDY"
		case "EURO", "EUROPEAN":
			v.Format.DateOrder = "DMY"
		case "SQL", "POSTGRES", "GERMAN":
			return "", pgerr.Unsupported("the date style %s", word)
		default:
			return "", invalid("It takes ISO, and one of MDY, DMY and YMD.")
		}
	}
	return "ISO, " + v.Format.DateOrder, nil
}

func timeZone(v *Values, value string) (string, error) {
	zone, err := datetime.SessionZone(value)
	if err != nil {
		return "", invalid("It takes the name of a zone, such as Europe/Paris, or an offset.")
	}
	v.Format.Zone = zone
	return zone.String(), nil
}

func searchPath(v *Values, value string) (string, error) {
	names, ok := parser.SplitIdentifiers(value, ',')
	if !ok {
		return "", invalid("It takes a list of schemas, separated by commas.")
	}
	v.SearchPath = names
	return value, nil
}

func clientEncoding(v *Values, value string) (_ string, err error) {
	if v.Charset, err = types.FindCharset(value); v.Charset == nil {
		return "UTF8", err
	}
	return v.Charset.Name, nil
}
