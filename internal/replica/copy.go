package replica

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/jackc/pglogrepl"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
)

func isPending(f catalog.Followed) bool { return f.Pending }

func nameOf(f catalog.Followed) name { return name{f.Schema, f.Name} }

// copyTables fills the pending tables from one snapshot, in one transaction, and returns the subscription as that leaves it.
// The snapshot comes with a temporary slot, whose position says exactly which transactions it has.
func copyTables(ctx context.Context, def *catalog.Subscription, remote *publisher, db *local) (*catalog.Subscription, error) {
	if _, err := remote.query(ctx, "BEGIN READ ONLY ISOLATION LEVEL REPEATABLE READ"); err != nil {
		return nil, err
	}
	slot := fmt.Sprintf("cgsql_copy_%d", remote.conn.PID())
	from, err := remote.createSlot(ctx, slot, pglogrepl.CreateReplicationSlotOptions{Temporary: true, SnapshotAction: "USE_SNAPSHOT"})
	if err != nil {
		return nil, err
	}
	tables, err := lockPending(ctx, def, remote, db)
	for i := 0; i < len(tables) && err == nil; i++ {
		err = within(copyTable(ctx, tables[i], def.Binary, remote, db), "the first copy of table "+tables[i].String())
	}
	if err != nil {
		return nil, err
	}
	def, err = edit(ctx, db.session.Txn(), def.ID, func(s *catalog.Subscription) {
		for i := range s.Tables {
			if f := &s.Tables[i]; f.Pending {
				f.Pending, f.From = false, uint64(from)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	if err := db.commit(); err != nil {
		return nil, err
	}
	if _, err := remote.query(ctx, "COMMIT"); err != nil {
		return nil, err
	}
	_, err = remote.dropSlot(ctx, slot)
	return def, err
}

// lockPending starts the local transaction, and locks the pending tables on both sides.
// On the publisher, a TRUNCATE or a rewrite would hide their rows even from the snapshot.
func lockPending(ctx context.Context, def *catalog.Subscription, remote *publisher, db *local) (pending []published, _ error) {
	tables, err := remote.tables(ctx, def.Publications)
	if err != nil {
		return nil, err
	}
	for _, f := range def.Tables {
		if !f.Pending {
			continue
		}
		i := slices.IndexFunc(tables, func(t published) bool { return t.name == nameOf(f) })
		if i < 0 {
			return nil, pgerr.New(pgerr.UndefinedTable, "table %s is no longer published", nameOf(f)).WithHint(refreshHint)
		}
		pending = append(pending, tables[i])
	}
	names := list(convert(pending, published.sql), func(n string) string { return "ONLY " + n })
	if _, err := remote.query(ctx, "LOCK TABLE %s IN ACCESS SHARE MODE", names); err != nil {
		return nil, err
	}
	return pending, db.run("BEGIN; LOCK TABLE " + names + " IN ROW EXCLUSIVE MODE")
}

func copyTable(ctx context.Context, table published, binary bool, remote *publisher, db *local) error {
	columns, err := remote.columns(ctx, table)
	if err != nil {
		return err
	}
	var names []string
	for _, c := range columns {
		switch target := findTable(db, table.name); {
		case c.generated != "":
			continue
		case target.Find(c.name) < 0:
			c.missing = ""
			if err := (mirror{remote, db}).addColumn(ctx, table.name, c); err != nil {
				return err
			}
		case target.Columns[target.Find(c.name)].Generated == catalog.Stored:
			continue
		}
		names = append(names, c.name)
	}
	source, format := table.sql(), "text"
	if !table.partitioned {
		source = "ONLY " + source
	}
	if binary {
		format = "binary"
	}
	copyTo := fmt.Sprintf("COPY (SELECT %s FROM %s WHERE %s) TO STDOUT (FORMAT %s)", list(names, identifier), source, cmp.Or(table.filter, "true"), format)
	copyFrom := fmt.Sprintf("COPY %s (%s) FROM STDIN (FORMAT %s)", table.sql(), list(names, identifier), format)
	return db.session.ActAs(findTable(db, table.name), func() error { return pipe(ctx, remote, copyTo, db, copyFrom) })
}

// pipe feeds the publisher's COPY TO into a local COPY FROM. Either's failure ends the other.
func pipe(ctx context.Context, remote *publisher, copyTo string, db *local, copyFrom string) error {
	ctx, cancel := context.WithCancel(ctx)
	reader, writer := io.Pipe()
	var sending sync.WaitGroup
	sending.Go(func() {
		buffered := bufio.NewWriterSize(writer, 64<<10)
		_, err := remote.conn.CopyTo(ctx, buffered, copyTo)
		writer.CloseWithError(errPublisher(cmp.Or(err, buffered.Flush()), "copy from the publisher"))
	})
	defer sending.Wait()
	defer cancel()
	defer reader.Close()
	return db.copyFrom(copyFrom, reader)
}
