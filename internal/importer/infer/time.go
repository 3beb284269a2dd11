package infer

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cgsql/cgsql/internal/importer/record"
	"github.com/cgsql/cgsql/internal/importer/spelling"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/datetime"
)

var (
	orderFlags = [spelling.Orders]string{"dmy", "mdy", "ymd"}
	orderWords = [spelling.Orders]string{"day first", "month first", "year first"}
)

type timeProfile struct {
	tally                          // of values that are times under some order
	orders  [spelling.Orders]tally // of those values
	differ  [spelling.Orders]example
	numeric bool // some date depends on the order

	clocks, zoneless, dotted bool // some value is so
	doubtful                 int
}

func timeOf(cell record.Cell) (spelling.Time, bool) {
	if cell.Kind == record.JSON || cell.Kind == record.Floats {
		return spelling.Time{}, false
	}
	return spelling.ParseTime(cell.Text)
}

func (p *timeProfile) add(line int, cell record.Cell) {
	t, ok := timeOf(cell)
	if !p.count(ok, line, cell.Text) {
		return
	}
	for order, date := range t.Dates {
		// differ[i] is about the two orders other than i.
		other := (order + 1) % len(t.Dates)
		if p.orders[order].count(date.Year != 0, line, cell.Text) && t.Dates[other].Year != 0 && t.Dates[other] != date {
			p.differ[(order+2)%len(t.Dates)].note(line, cell.Text)
		}
		p.numeric = p.numeric || date != t.Dates[0]
	}
	p.clocks, p.zoneless, p.dotted = p.clocks || t.HasClock, p.zoneless || t.HasClock && !t.HasZone, p.dotted || t.IsDotted
	if t.IsDoubtful {
		p.doubtful++
	}
}

// possibleOrders returns those under which every time of the column has a date.
func (p *timeProfile) possibleOrders() (orders []spelling.Order) {
	for order := range spelling.Orders {
		if p.orders[order].fits == p.fits {
			orders = append(orders, order)
		}
	}
	return orders
}

// timeNameRank is 2 for a name that says time and little else, 1 for one that hints at it, and otherwise 0.
func (f *field) timeNameRank() int {
	says := []string{"ts", "timestamp", "datetime", "time", "date", "epoch", "datum", "zeitstempel", "fecha"}
	switch joined := strings.Join(f.words, ""); {
	case f.hasWord("id", "by", "duration", "elapsed", "cpu", "zone", "count"):
		return 0
	case slices.Contains(says, joined) || slices.Contains([]string{"createdat", "created", "eventtime", "t", "dt"}, joined):
		return 2
	case f.hasWord(says...) || f.hasWord("at", "created", "updated", "modified", "published", "posted", "seen", "when", "unix", "utc", "day"),
		strings.Contains(joined, "timestamp"), strings.HasSuffix(joined, "time"), strings.HasSuffix(joined, "date") && !strings.HasSuffix(joined, "idate"), strings.HasSuffix(joined, "edat"):
		return 1
	}
	return 0
}

// isSpelledTime reports whether most values are dates, and not just numbers or versions that could be.
func (f *field) isSpelledTime() bool {
	return f.most(f.times.fits) && (f.times.doubtful*2 < f.times.fits || f.timeNameRank() > 0)
}

// isEpoch reports whether most values count from 1970. Sums of money can be as
// large as the seconds to the 1980s, so those need a name that leaves no doubt.
func (f *field) isEpoch() bool {
	e, named := &f.numbers.epochs, f.timeNameRank()
	return named > 1 && f.most(e.plausible) || named > 0 && f.most(e.plausible-e.earlySeconds)
}

// isClearlyTime reports whether a field is a time even if another is the table's.
func (p *planner) isClearlyTime(f *field) bool {
	return f.isSpelledTime() && f.all(f.times.fits) || p.Options.Time != None && f.isEpoch() && f.all(f.numbers.fits)
}

// timeRank says how likely a field is the table's time.
func (p *planner) timeRank(f *field) int {
	named := f.timeNameRank()
	isSerial := f.all(f.numbers.epochs.serials) && (f.hasWord("date", "datetime", "timestamp", "ts", "at") || p.Epoch != "")
	switch {
	case f.given.Type != nil && !f.given.isTime():
		return 0
	case f.given.Type != nil || p.isClearlyTime(f), named > 0 && (f.isSpelledTime() || f.isEpoch()), f.isSpelledTime() && f.times.fits*10 >= f.values*9:
		return 2 + named
	case named > 0 && (isSerial || p.Epoch != "" && f.most(f.numbers.fits)):
		return 1
	}
	return 0
}

// countsTime reports whether the times of a field are numbers of some unit.
func (p *planner) countsTime(f *field) bool {
	return f.numbers.fits > f.times.fits || p.Epoch != "" && f.most(f.numbers.fits)
}

func (p *planner) timeType(f *field) Type {
	if f.times.fits > 0 && !f.times.clocks && !p.countsTime(f) {
		return plain(types.Date)
	}
	return plain(types.TimestampTZ)
}

// orderOf returns the order of a field's dates.
func (p *planner) orderOf(f *field) (spelling.Order, error) {
	if order := slices.Index(orderFlags[:], p.DateOrder); order >= 0 {
		return spelling.Order(order), nil
	}
	orders := f.times.possibleOrders()
	if len(orders) == 0 {
		return 0, fmt.Errorf("%v cannot have the day first, and %v cannot have the month first: choose with --date-order dmy or --date-order mdy",
			f.times.orders[spelling.DayFirst].misfit, f.times.orders[spelling.MonthFirst].misfit)
	}
	doubt := f.times.doubtAmong(orders)
	if doubt.line == 0 || f.times.dotted && orders[0] == spelling.DayFirst {
		return orders[0], nil
	}
	settled := slices.Clone(orders)
	for _, other := range p.fields {
		if other.times.numeric && other.isSpelledTime() {
			settled = slices.DeleteFunc(settled, func(o spelling.Order) bool { return !slices.Contains(other.times.possibleOrders(), o) })
		}
	}
	if len(settled) == 1 {
		return settled[0], nil
	}
	var flags []string
	for _, order := range orders {
		flags = append(flags, "--date-order "+orderFlags[order])
	}
	return 0, fmt.Errorf("its dates, such as %v, are ambiguous: settle it with %s, or keep them with --type %s=text", doubt, strings.Join(flags, " or "), f.name)
}

// doubtAmong returns a value whose date differs between two of some orders, if there is one.
func (p *timeProfile) doubtAmong(orders []spelling.Order) example {
	for left := range spelling.Orders {
		if p.differ[left].line > 0 && slices.Contains(orders, (left+1)%spelling.Orders) && slices.Contains(orders, (left+2)%spelling.Orders) {
			return p.differ[left]
		}
	}
	return example{}
}

type instantReader func(record.Cell) (time.Time, bool)

// zoneOf returns the zone of a column's clock. Dates have none, and some zones lack midnight on some days.
func (p *planner) zoneOf(c *Column) *time.Location {
	if c.Type.Type == types.Date.Type {
		return time.UTC
	}
	return p.Zone
}

func (p *planner) timeConverter(f *field, c *Column) (converter, error) {
	reader := p.spelledTimes
	if p.countsTime(f) {
		reader = p.countedTimes
	}
	read, err := reader(f, c)
	t := c.Type.Type
	return func(cell record.Cell) (types.Value, error) {
		instant, ok := read(cell)
		if !ok {
			return types.Null, fmt.Errorf("%s is not a time like the column's others; --type %s=text would keep it", record.Quote(cell.String()), f.name)
		}
		stamp := datetime.FromGo(instant.Round(time.Microsecond))
		switch local := stamp.In(p.zoneOf(c)); {
		case t == types.TimestampTZ.Type:
			return types.TimestampTZ.Make(stamp), nil
		case t == types.Timestamp.Type:
			return types.Timestamp.Make(local), nil
		case local.Time() != 0:
			return types.Null, fmt.Errorf("%s has a time of day, and the column holds dates", record.Quote(cell.Text))
		default:
			return types.Date.Make(local.Date()), nil
		}
	}, err
}

func (p *planner) spelledTimes(f *field, c *Column) (instantReader, error) {
	order, err := p.orderOf(f)
	if f.times.numeric {
		c.addNote("%s", orderWords[order])
	}
	if f.times.zoneless && c.Type.Type == types.TimestampTZ.Type {
		c.addNote("times without a zone are in %v (--timezone)", p.Zone)
	}
	return func(cell record.Cell) (time.Time, bool) {
		t, ok := timeOf(cell)
		return t.Instant(order, p.zoneOf(c)), ok && t.Dates[order].Year != 0
	}, err
}

func (p *planner) countedTimes(f *field, c *Column) (instantReader, error) {
	unit, err := p.epochOf(f)
	if err != nil {
		return nil, err
	}
	mark, err := p.markOf(f)
	c.addNote("%s", unit.words)
	return func(cell record.Cell) (time.Time, bool) {
		if text, ok := plainNumber(cell, mark); ok {
			return unit.instant(text, p.zoneOf(c))
		}
		return time.Time{}, false
	}, err
}
