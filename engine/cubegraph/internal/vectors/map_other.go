//go:build !linux && !darwin && !freebsd

package vectors

import (
	"errors"
	"os"
)

const canMap = false

func mapFile(*os.File, int) (*mapping, error) { return nil, errors.ErrUnsupported }
