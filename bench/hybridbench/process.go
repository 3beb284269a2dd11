package main

import (
	"bufio"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// A process is a cgsql server that the benchmark has started, and so can restart and watch.
type process struct {
	dir     string
	command *exec.Cmd
}

// child is nil without -serve.
var child *process

func startChild() {
	child = &process{dir: must(os.MkdirTemp("", "hybridbench"))}
	child.start()
}

// removeChild ends the server, if there is one, and deletes its data.
func removeChild() {
	if child == nil {
		return
	}
	if child.command != nil && child.command.Process != nil {
		child.stop(os.Kill)
	}
	if err := os.RemoveAll(child.dir); err != nil {
		log.Print(err)
	}
}

// start returns once the server serves, which is the first thing that it logs on a sound directory.
func (p *process) start() {
	config := must(pgconn.ParseConfig(*url))
	p.command = exec.CommandContext(ctx, *program, "serve", "--data", p.dir, "--listen", net.JoinHostPort(config.Host, fmt.Sprint(config.Port)))
	logged := bufio.NewReader(must(p.command.StderrPipe()))
	must(0, p.command.Start())
	if line, _ := logged.ReadString('\n'); !strings.Contains(line, "serving") {
		removeChild()
		log.Fatalf("the server did not start: %s", line)
	}
	go func() { _, _ = io.Copy(os.Stderr, logged) }()
}

func (p *process) stop(signal os.Signal) {
	_, _ = p.command.Process.Signal(signal), p.command.Wait() // which only reports the signal
}

// memory returns what the server has resident (VmRSS) or the most that it has had (VmHWM), as Linux words it.
func (p *process) memory(field string) string {
	status := string(must(os.ReadFile(fmt.Sprintf("/proc/%d/status", p.command.Process.Pid))))
	_, rest, _ := strings.Cut(status, field+":")
	size, _, _ := strings.Cut(rest, "\n")
	return strings.TrimSpace(size)
}

// timeRestarts measures from the start of the process to the first query within the earlier 99th percentile.
func (s *server) timeRestarts(w workload) {
	queries, _ := w.generate(s.table)
	fast := time.Duration(percentile(s.latencies(w, queries), 0.99) * float64(time.Millisecond))
	restart := func(signal os.Signal, after string) {
		child.stop(signal)
		start := time.Now()
		child.start()
		s.conn = must(pgconn.Connect(ctx, *url))
		asked := 1
		for timeNext := s.timer(w, queries); timeNext() > fast; {
			asked++
		}
		fmt.Printf("live: %.2f s: restart after %s, until query %d took under %v\n", time.Since(start).Seconds(), after, asked, fast)
	}
	restart(os.Interrupt, "a clean stop")
	// That is about the longest that the change log gets before a checkpoint.
	random, batches := rand.New(rand.NewPCG(*seed, 2)), min(*rows, len(s.table.items))/10_000
	for range batches {
		s.appendCopies(s.conn, random, 1000)
	}
	restart(os.Kill, fmt.Sprintf("kill -9 with %d rows in the log", 1000*batches))
}

// streamCopy sends one COPY, making its rows as they go.
func (p *process) streamCopy() {
	const dims, batch = 384, 1000
	conn := must(pgconn.Connect(ctx, *url))
	must(conn.Exec(ctx, createItems(dims)).ReadAll())
	reader, writer := io.Pipe()
	sent, count := 0, 0
	go func() {
		random, vector := rand.New(rand.NewPCG(*seed, 0)), make([]float32, dims)
		for rows := []byte(copyHeader); float64(sent) < *copyGB*1e9; rows = rows[:0] {
			for range batch {
				for i := range vector {
					vector[i] = random.Float32()
				}
				rows = appendCopyRow(rows, count, item{x: random.Float64(), y: random.Float64(), time: firstTime + int64(count)}, vector)
				count++
			}
			sent += must(writer.Write(rows))
		}
		_ = writer.Close()
	}()
	start := time.Now()
	must(conn.CopyFrom(ctx, reader, "COPY items FROM STDIN (FORMAT binary)"))
	fmt.Printf("%.1f s: one COPY of %d rows and %.2f GB, with a peak of %s resident\n", time.Since(start).Seconds(), count, float64(sent)/1e9, p.memory("VmHWM"))
	fmt.Printf("the table has %s rows\n", must(conn.Exec(ctx, "SELECT count(id) FROM items").ReadAll())[0].Rows[0][0])
}
