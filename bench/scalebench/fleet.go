package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// A fleet starts cgsql servers, with their data in one folder.
type fleet struct{ dir, program string }

func newFleet(dir string) fleet {
	f := fleet{dir, filepath.Join(dir, "cgsql")}
	build := exec.CommandContext(ctx, "go", "build", "-o", f.program, "./cmd/cgsql")
	build.Stderr = os.Stderr
	must(0, build.Run())
	return f
}

// A database is a connection to one of either kind of server.
type database struct {
	*pgconn.PgConn
	url *url.URL
	// remove ends the connection, and deletes the database.
	remove func()
}

func connect(address *url.URL) database {
	return database{PgConn: must(pgconn.Connect(ctx, address.String())), url: address}
}

func (f fleet) start() database {
	server := exec.CommandContext(ctx, f.program, "serve", "--data", must(os.MkdirTemp(f.dir, "data")), "--listen", "127.0.0.1:0")
	logged := must(server.StderrPipe())
	must(0, server.Start())
	for lines := bufio.NewScanner(logged); lines.Scan(); {
		if address := regexp.MustCompile(`postgres://[^ "]+`).FindString(lines.Text()); address != "" {
			go func() { _, _ = io.Copy(io.Discard, logged) }()
			db := connect(must(url.Parse(address)))
			db.remove = func() { _, _ = server.Process.Kill(), server.Wait() } // which only reports the signal
			return db
		}
	}
	panic("cgsql did not start")
}

func newPostgresDatabase() database {
	name := fmt.Sprintf("scalebench_%d", os.Getpid())
	admin := connect(must(url.Parse(*postgres)))
	admin.run("CREATE DATABASE " + name)
	address := *admin.url
	address.Path = "/" + name
	db := connect(&address)
	db.remove = func() {
		const attempts = 50 // a slot is active until its sender has noticed that the follower is gone
		var err error
		for range attempts {
			if err = admin.Exec(context.Background(), "DROP DATABASE "+name+" (FORCE)").Close(); err == nil {
				return
			}
			time.Sleep(100 * time.Millisecond)
		}
		log.Print(err)
	}
	db.run("CREATE EXTENSION IF NOT EXISTS vector; CREATE EXTENSION IF NOT EXISTS postgis")
	return db
}

// run returns the first column of the last statement's rows.
func (db database) run(sql string) (values []string) {
	results := must(db.Exec(ctx, sql).ReadAll())
	for _, row := range results[len(results)-1].Rows {
		values = append(values, string(row[0]))
	}
	return values
}

// await polls until a condition holds.
func (db database) await(condition string, interval time.Duration) {
	for db.run("SELECT " + condition)[0] != "t" {
		time.Sleep(interval)
	}
}
