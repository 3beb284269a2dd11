package datetime

import (
	_ "embed"
	"regexp"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // zones must not depend on what the machine has installed

	"github.com/cgsql/cgsql/internal/pgerr"
)

// abbreviations gives the minutes east of UTC of the common zone abbreviations.
var abbreviations = map[string]int{
	"Z": 0, "ZULU": 0, "UT": 0, "UTC": 0, "UCT": 0, "GMT": 0, "WET": 0, "WETDST": 60, "BST": 60,
	"CET": 60, "CEST": 120, "MET": 60, "MEST": 120, "MEZ": 60, "MESZ": 120, "EET": 120, "EEST": 180, "MSK": 180,
	"WAT": 60, "SAST": 120, "EAT": 180, "IST": 120, "IDT": 180, "PKT": 300, "NPT": 345, "ICT": 420,
	"HKT": 480, "SGT": 480, "PHT": 480, "MYT": 480, "JST": 540, "KST": 540,
	"AWST": 480, "ACST": 570, "ACDT": 630, "AEST": 600, "AEDT": 660, "NZST": 720, "NZDT": 780,
	"BRT": -180, "ART": -180, "NST": -210, "NDT": -150, "AST": -240, "ADT": -180, "EST": -300, "EDT": -240,
	"CST": -360, "CDT": -300, "MST": -420, "MDT": -360, "PST": -480, "PDT": -420, "AKST": -540, "AKDT": -480, "HST": -600,
}

var (
	loadedZones sync.Map // by lower-case name
	posixZone   = regexp.MustCompile(`^(?:([A-Za-z]+)|<([^>]*)>)?([+-]?)(\d{1,2}(?::\d\d){0,2})$`)
	zoneWord    = regexp.MustCompile(`[a-z]+`)
)

// zoneNames lists the zones of the IANA database, which package time can load but not list.
//
//go:embed zones.txt
var zoneNames string

// Zones returns the zones that have IANA names.
var Zones = sync.OnceValue(func() (zones []*time.Location) {
	for name := range strings.FieldsSeq(zoneNames) {
		if zone, err := time.LoadLocation(name); err == nil {
			zones = append(zones, zone)
		}
	}
	return zones
})

// LoadZone finds a zone by its abbreviation, by its IANA name in any case, or
// by a POSIX offset such as UTC+3, which counts westwards.
func LoadZone(name string) (*time.Location, error) {
	lower := strings.ToLower(name)
	if zone, ok := loadedZones.Load(lower); ok {
		return zone.(*time.Location), nil
	}
	if zone := namedZone(name); zone != nil {
		loadedZones.Store(lower, zone)
		return zone, nil
	}
	if m := posixZone.FindStringSubmatch(name); m != nil {
		if west, err := parseOffset(m[3] + m[4]); err == nil {
			return time.FixedZone(strings.ToUpper(m[1]+m[2]), -west), nil
		}
	}
	return nil, pgerr.New(pgerr.InvalidParameterValue, "time zone \"%s\" not recognized", name)
}

func namedZone(name string) *time.Location {
	upper := strings.ToUpper(name)
	if minutes, ok := abbreviations[upper]; ok {
		if upper == "UTC" {
			return time.UTC
		}
		return time.FixedZone(upper, 60*minutes)
	}
	if name == "" || upper == "LOCAL" || upper == "LOCALTIME" || strings.Contains(name, "//") || strings.Contains(name, ".") {
		return nil
	}
	for _, spelling := range []string{zoneWord.ReplaceAllStringFunc(strings.ToLower(name), capitalizeZoneWord), name, upper} {
		if zone, err := time.LoadLocation(spelling); err == nil {
			return zone
		}
	}
	return nil
}

func capitalizeZoneWord(word string) string {
	switch word {
	case "us", "utc", "gmt", "uct":
		return strings.ToUpper(word)
	case "of", "es", "au":
		return word
	}
	return strings.ToUpper(word[:1]) + word[1:]
}

// Zone returns the abbreviation and the seconds east of UTC that hold in a zone at instant t.
func (t Timestamp) Zone(zone *time.Location) (name string, offset int) {
	if zone == time.UTC {
		return "UTC", 0
	}
	return time.Unix(floorDiv(int64(t), Second)-int64(UnixEpoch/Second), 0).In(zone).Zone()
}

// In returns what a zone's clocks read at instant t.
func (t Timestamp) In(zone *time.Location) Timestamp {
	if !t.IsFinite() {
		return t
	}
	_, offset := t.Zone(zone)
	return t + Timestamp(offset)*Second
}

// From returns the instant at which a zone's clocks read t. A reading that
// they skip takes the offset from before the change, and one that they repeat
// the offset from after it.
func (t Timestamp) From(zone *time.Location) (Timestamp, error) {
	if !t.IsFinite() {
		return t, nil
	}
	_, offset := (t + Day).Zone(zone)
	if _, actual := (t - Timestamp(offset)*Second).Zone(zone); actual != offset {
		_, offset = (t - Day).Zone(zone)
	}
	return t.Add(-int64(offset) * Second)
}
