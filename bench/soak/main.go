// Command soak runs a server under mixed reads, writes, cancels and dropped
// connections. It fails on an unexpected error or answer, on an index that
// differs from its table, and on memory or goroutines that keep growing.
//
// The server runs in this process, so that the heap can be measured after a
// collection. The clients pause for that, with their connections open.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"log/slog"
	"math/rand/v2"
	"os"
	"os/signal"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cgsql/cgsql/server"
)

var (
	duration = flag.Duration("duration", 10*time.Minute, "how long the clients run")
	clients  = flag.Int("clients", 200, "how many there are")
	seed     = flag.Uint64("seed", 1, "what they choose their actions from")
)

// A soak is one run.
type soak struct {
	url     string
	fail    context.CancelCauseFunc
	running sync.RWMutex // read-locked for each action
	counts  []atomic.Int64
}

func main() {
	flag.Parse()
	log.SetFlags(0)
	if err := run(); err != nil {
		log.Fatal("FAILED: ", err)
	}
	fmt.Println("passed: no unexpected error, clean indexes, level memory and goroutines")
}

func run() (err error) {
	dir, err := os.MkdirTemp("", "cgsql-soak")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	s := &soak{fail: fail, counts: make([]atomic.Int64, len(actions))}

	// The cache is small so that it is full, and so level, early in the run.
	logger := slog.New(slog.NewTextHandler(s, &slog.HandlerOptions{Level: slog.LevelError}))
	served, err := server.Start(server.Config{DataDir: dir, Listen: "127.0.0.1:0", Logger: logger, CacheBytes: 128 << 20})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, served.Close()) }()
	s.url = served.URL()
	if err := s.once(ctx, (*client).load); err != nil {
		return err
	}
	before := measure()
	samples := s.stress(ctx)
	if err := cmp.Or(context.Cause(ctx), s.once(ctx, (*client).checkAll)); err != nil {
		return err
	}
	after := measure()
	fmt.Printf("without clients: %d goroutines before, %d after\n", before.goroutines, after.goroutines)
	for i, a := range actions {
		fmt.Printf("%9d %s\n", s.counts[i].Load(), a.name)
	}
	return checkLevel(before, samples, after)
}

// Write takes what the server logs as an error.
func (s *soak) Write(line []byte) (int, error) {
	s.fail(fmt.Errorf("the server logged: %s", line))
	return len(line), nil
}

func (s *soak) once(ctx context.Context, do func(*client, context.Context) error) error {
	c := &client{url: s.url, random: rand.New(rand.NewPCG(*seed, 0))}
	defer c.drop()
	return c.perform(ctx, do)
}

// stress runs the clients, and measures the process at each tenth of the time.
func (s *soak) stress(ctx context.Context) (samples []sample) {
	var group sync.WaitGroup
	var over atomic.Bool
	defer group.Wait()
	defer over.Store(true)
	for i := range *clients {
		group.Go(func() {
			c := &client{url: s.url, random: rand.New(rand.NewPCG(*seed, uint64(i)+1))}
			defer c.drop()
			for !over.Load() && ctx.Err() == nil {
				s.act(ctx, c)
			}
		})
	}
	const parts = 10
	fmt.Println("    time   actions  heap MB  resident MB  goroutines")
	for part := range time.Duration(parts) {
		select {
		case <-ctx.Done():
			return samples
		case <-time.After(*duration / parts):
		}
		s.running.Lock()
		now, done := measure(), int64(0)
		s.running.Unlock()
		for i := range s.counts {
			done += s.counts[i].Load()
		}
		fmt.Printf("%8v %9d %8d %12d %11d\n", *duration/parts*(part+1), done, now.heapMB, now.residentMB, now.goroutines)
		samples = append(samples, now)
	}
	return samples
}

func (s *soak) act(ctx context.Context, c *client) {
	s.running.RLock()
	defer s.running.RUnlock()
	i := chooseAction(c.random)
	if err := c.perform(ctx, actions[i].do); err != nil {
		s.fail(fmt.Errorf("%s: %w", actions[i].name, err))
	}
	s.counts[i].Add(1)
}
