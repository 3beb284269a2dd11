package replica

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/cgsql/cgsql/internal/pgerr"
)

func errPublisher(err error, action string) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, context.Canceled):
		return err
	}
	return pgerr.New(pgerr.ConnectionFailure, "could not %s: %s", action, strings.Join(strings.Fields(err.Error()), " "))
}

// isTransient reports whether waiting may cure an error: one of the publisher, a deadlock, or a want of resources.
func isTransient(err error) bool {
	return slices.Contains([]pgerr.Code{"08", "40", "53", "57", "58"}, pgerr.From(err).Code[:2])
}

// within adds to an error what was being done.
func within(err error, doing string) error {
	if err == nil {
		return nil
	}
	failure := pgerr.From(err)
	failure.Where = strings.TrimPrefix(failure.Where+", "+doing, ", ")
	return failure
}

// explain puts all of an error on one line.
func explain(err error) string {
	failure := pgerr.From(err)
	line := failure.Message + " (SQLSTATE " + string(failure.Code) + ")"
	for _, part := range [][2]string{{"DETAIL", failure.Detail}, {"HINT", failure.Hint}, {"CONTEXT", failure.Where}} {
		if part[1] != "" {
			line += " " + part[0] + ": " + part[1]
		}
	}
	return line
}
