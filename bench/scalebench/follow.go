package main

import (
	"fmt"
	"strings"
	"time"
)

// A follower is a cgsql that subscribes to the table reports.
type follower struct {
	up, down database
	nextID   int
}

func measureFollower(servers fleet) {
	f := &follower{up: newPostgresDatabase(), nextID: *rows}
	defer f.up.remove()
	f.down = servers.start()
	defer f.down.remove()

	table, index, _ := strings.Cut(example("shard.sql"), ";")
	f.up.run(table + "; CREATE PUBLICATION reports FOR TABLE reports")
	f.up.load("reports")
	start := time.Now()
	f.down.run(fmt.Sprintf("CREATE SUBSCRIPTION scalebench CONNECTION '%s' PUBLICATION reports", f.up.url))
	f.catchUp()
	fmt.Printf("follow: first copy: %.0f rows/s\n", float64(*rows)/time.Since(start).Seconds())
	f.down.run(index)

	for _, rate := range []int{1000, 5000} {
		f.measureLag(rate)
	}
	count := *rows / 5
	for _, binary := range []bool{false, true} {
		f.down.run(fmt.Sprintf("ALTER SUBSCRIPTION scalebench SET (binary = %v)", binary))
		for _, size := range []int{1, 1000} {
			f.measureRate(fmt.Sprintf("binary %v, inserts, %d a transaction", binary, size), count, size, f.insert(count, "n", fmt.Sprint(size)))
		}
		f.measureRate(fmt.Sprintf("binary %v, updates of the vector, 1 a transaction", binary), count, 1,
			fmt.Sprintf("UPDATE reports r SET embedding = r.embedding + o.embedding FROM reports o WHERE r.id = n AND o.id = n + %d", count))
	}
}

// insert returns a statement that copies some rows, and sets aside the IDs for count such copies.
func (f *follower) insert(count int, first, size string) string {
	f.nextID += count
	return fmt.Sprintf(`INSERT INTO reports SELECT %d + i, a.body, a.geom, a.ts, a.embedding - b.embedding
		FROM generate_series(%[2]s, %[2]s + %[3]s - 1) i,
			LATERAL (SELECT * FROM reports WHERE id = i %% %[4]d LIMIT 1) a, LATERAL (SELECT * FROM reports WHERE id = (i + %[1]d / 7) %% %[4]d LIMIT 1) b`,
		f.nextID-count, first, size, *rows)
}

func (f *follower) catchUp() {
	end := f.up.run("SELECT pg_current_wal_lsn()")[0]
	f.down.await("state = 'stopped' OR state = 'streaming' AND latest_end_lsn >= '"+end+"' FROM pg_stat_subscription", 5*time.Millisecond)
	if reason := f.down.run("SELECT last_error FROM pg_stat_subscription WHERE state = 'stopped'"); reason != nil {
		must(0, fmt.Errorf("the subscription has stopped: %s", reason[0]))
	}
}

// measureRate lets a backlog build up, by a statement that changes size rows from the number n, and times its removal.
func (f *follower) measureRate(name string, count, size int, statement string) {
	f.down.run("ALTER SUBSCRIPTION scalebench DISABLE")
	f.down.run("VACUUM reports")
	f.up.run("SET synchronous_commit = off")
	f.up.run(fmt.Sprintf("DO $$ BEGIN FOR n IN 0..%d BY %d LOOP %s; COMMIT; END LOOP; END $$", count-1, size, statement))
	f.up.run("RESET synchronous_commit")
	f.up.run("CHECKPOINT")
	start := time.Now()
	f.down.run("ALTER SUBSCRIPTION scalebench ENABLE")
	f.catchUp()
	applied := time.Since(start)
	f.down.await("unlinked = 0 FROM cubegraph_info('reports_near')", 20*time.Millisecond)
	fmt.Printf("follow: %s: %.0f rows/s, or %.0f until all are in the graphs\n", name, float64(count)/applied.Seconds(), float64(count)/time.Since(start).Seconds())
}

// measureLag inserts at a steady rate, and times some commits from their acknowledgement until the follower has their rows.
func (f *follower) measureLag(rate int) {
	const size = 10
	type commit struct {
		lastID int
		at     time.Time
	}
	count, firstID := rate**seconds, f.nextID
	must(f.up.Prepare(ctx, "", f.insert(count, "$1::int", fmt.Sprint(size)), nil))
	commits, lags := make(chan commit, count), make(chan []time.Duration, 1)
	go func() {
		var times []time.Duration
		for c := range commits {
			for query := fmt.Sprint("SELECT FROM reports WHERE id = ", c.lastID); ; time.Sleep(200 * time.Microsecond) {
				if found := f.down.ExecParams(ctx, query, nil, nil, nil, nil).Read(); len(found.Rows) > 0 || found.Err != nil {
					break // an error shows when the connection is next used
				}
			}
			times = append(times, time.Since(c.at))
		}
		lags <- times
	}()
	start := time.Now()
	for first := 0; first < count; first += size {
		time.Sleep(time.Until(start.Add(time.Duration(first) * time.Second / time.Duration(rate))))
		must(f.up.ExecPrepared(ctx, "", [][]byte{fmt.Append(nil, first)}, nil, nil).Close())
		if first%(rate/50) == 0 {
			commits <- commit{firstID + first + size - 1, time.Now()}
		}
	}
	achieved := float64(count) / time.Since(start).Seconds()
	close(commits)
	times := <-lags
	fmt.Printf("follow: lag at %.0f rows/s, %d a transaction: %.1f ms at the median, %.1f ms at the 99th percentile\n",
		achieved, size, milliseconds(times, 50), milliseconds(times, 99))
}
