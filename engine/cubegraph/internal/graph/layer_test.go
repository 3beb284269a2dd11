package graph

import (
	"slices"
	"testing"
)

func TestAdjacentCubesShareAFace(t *testing.T) {
	// A cube's number is the bits x1 y1 x0 y0 of its place in a 4 by 4 grid.
	l := NewLayer(2, 2, make([]Range, 16))
	for cube, want := range map[uint32][]uint32{
		0b0000: {None, 0b0001, None, 0b0010},
		0b0011: {0b0010, 0b0110, 0b0001, 0b1001},
		0b1111: {0b1110, None, 0b1101, None},
	} {
		if got := l.Adjacent(cube); !slices.Equal(got, want) {
			t.Errorf("cube %04b: got %04b, want %04b", cube, got, want)
		}
	}
	if got := NewLayer(3, 1, make([]Range, 8)).Adjacent(0b101); !slices.Equal(got, []uint32{0b100, 0b111, 0b001}) {
		t.Errorf("in the first layer: got %03b", got)
	}
}
