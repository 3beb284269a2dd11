// Command importbench writes a CSV of random rows, imports it with the real
// program into a server in this process, and reports the rate and the client's peak memory.
package main

import (
	"bufio"
	"cmp"
	"errors"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/cgsql/cgsql/server"
)

var (
	rows = flag.Int("rows", 1_000_000, "how many rows the file has")
	dims = flag.Int("dims", 128, "the length of their vectors")
)

func main() {
	flag.Parse()
	log.SetFlags(0)
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() (err error) {
	dir, err := os.MkdirTemp("", "cgsql-importbench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	program, file := filepath.Join(dir, "cgsql"), filepath.Join(dir, "items.csv")
	if output, err := exec.Command("go", "build", "-o", program, "github.com/cgsql/cgsql/cmd/cgsql").CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	size, err := generate(file)
	if err != nil {
		return err
	}
	s, err := server.Start(server.Config{DataDir: filepath.Join(dir, "data"), Listen: "127.0.0.1:0"})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()

	client := exec.Command(program, append([]string{"import", "--url", s.URL(), file}, flag.Args()...)...)
	client.Stdout, client.Stderr = os.Stdout, os.Stderr
	start := time.Now()
	peak, err := runWatched(client)
	took := time.Since(start).Seconds()
	fmt.Printf("\n%d rows of %d dimensions, %.0f MB of CSV: %.1f s in all, %.0f rows a second; the client's peak memory was %s\n",
		*rows, *dims, float64(size)/1e6, took, float64(*rows)/took, peak)
	return err
}

// generate writes vectors in clusters, as embeddings are, at random places and rising times.
func generate(path string) (size int, _ error) {
	file, err := os.Create(path)
	if err != nil {
		return 0, err
	}
	const clusters = 1000
	random, centres := rand.New(rand.NewPCG(1, 2)), make([]float64, clusters**dims)
	for i := range centres {
		centres[i] = random.NormFloat64()
	}
	out, line := bufio.NewWriterSize(file, 1<<20), []byte("id,name,lat,lon,ts,embedding\n")
	for id := range *rows {
		when := time.Unix(1_700_000_000+int64(id)*30, 0).UTC().Format(time.RFC3339)
		line = fmt.Appendf(line, `%d,item %[1]d,%.6f,%.6f,%s,"[`, id, random.Float64()*20+35, random.Float64()*40-10, when)
		for _, centre := range centres[random.IntN(clusters)**dims:][:*dims] {
			line = append(strconv.AppendFloat(line, (centre+random.NormFloat64()/2)/10, 'g', -1, 32), ',')
		}
		n, _ := out.Write(append(line[:len(line)-1], "]\"\n"...)) // Flush returns any error
		size, line = size+n, line[:0]
	}
	return size, cmp.Or(out.Flush(), file.Close())
}

// runWatched runs a command, and returns the most that it had resident as Linux
// words it. The figure that comes with its exit would count this process's memory too.
func runWatched(command *exec.Cmd) (peak string, _ error) {
	if err := command.Start(); err != nil {
		return "", err
	}
	exited := make(chan error)
	go func() { exited <- command.Wait() }()
	for peak = "unknown"; ; {
		select {
		case err := <-exited:
			return peak, err
		case <-time.After(50 * time.Millisecond):
		}
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", command.Process.Pid)) // it may have just gone
		if _, rest, found := strings.Cut(string(status), "VmHWM:"); found {
			peak = strings.Join(strings.Fields(rest)[:2], " ")
		}
	}
}
