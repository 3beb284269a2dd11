package server_test

import (
	"context"
	"fmt"
	"log"
	"log/slog"
	"os"

	"github.com/jackc/pgx/v5"

	"github.com/cgsql/cgsql/server"
)

func Example() {
	dir, err := os.MkdirTemp("", "cgsql")
	if err != nil {
		log.Panic(err)
	}
	defer os.RemoveAll(dir)
	s, err := server.Start(server.Config{DataDir: dir, Listen: "127.0.0.1:0", Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		log.Panic(err)
	}
	defer s.Close()

	ctx := context.Background()
	conn, err := pgx.Connect(ctx, s.URL())
	if err != nil {
		log.Panic(err)
	}
	defer conn.Close(ctx)
	var distance float64
	err = conn.QueryRow(ctx, "SELECT '[0,0]'::vector <-> '[3,4]'").Scan(&distance)
	fmt.Println(distance, err)
	// Output: 5 <nil>
}
