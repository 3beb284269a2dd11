package pgcatalog

import (
	"cmp"
	_ "embed"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/types"
)

const spatialRefSysOID catalog.ID = 17000

// epsgCodes holds the ranges of EPSG's codes that PostGIS lists. GIS tools need only a code to find the rest in their own copy of the registry.
//
//go:embed epsg.txt
var epsgCodes string

var builtinSystems = sync.OnceValue(func() (found []catalog.ReferenceSystem) {
	defined := definitions()
	for codes := range strings.FieldsSeq(epsgCodes) {
		var first, last int
		_, _ = fmt.Sscanf(codes, "%d-%d", &first, &last) // a code on its own leaves last at 0
		for srid := first; srid <= max(first, last); srid++ {
			found = append(found, catalog.ReferenceSystem{SRID: srid, Authority: "EPSG", AuthoritySRID: srid, WKT: defined[srid][0], Proj4: defined[srid][1]})
		}
	}
	return found
})

// definitions returns the WKT and the PROJ text of WGS 84, Web Mercator and the zones of UTM.
func definitions() map[int][2]string {
	const wgs84 = `GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563,AUTHORITY["EPSG","7030"]],AUTHORITY["EPSG","6326"]],` +
		`PRIMEM["Greenwich",0,AUTHORITY["EPSG","8901"]],UNIT["degree",0.0174532925199433,AUTHORITY["EPSG","9122"]],AUTHORITY["EPSG","4326"]]`
	const projected = `PROJCS["WGS 84 / %s",` + wgs84 + `,PROJECTION["%s"],PARAMETER["central_meridian",%d],PARAMETER["scale_factor",%g],` +
		`PARAMETER["false_easting",%d],PARAMETER["false_northing",%d],UNIT["metre",1,AUTHORITY["EPSG","9001"]],%sAUTHORITY["EPSG","%d"]]`
	const mercator = "+proj=merc +a=6378137 +b=6378137 +lat_ts=0 +lon_0=0 +x_0=0 +y_0=0 +k=1 +units=m +nadgrids=@null +wktext +no_defs"
	found := map[int][2]string{
		3857:        {fmt.Sprintf(projected, "Pseudo-Mercator", "Mercator_1SP", 0, 1.0, 0, 0, `EXTENSION["PROJ4","`+mercator+`"],`, 3857), mercator},
		types.WGS84: {wgs84, "+proj=longlat +datum=WGS84 +no_defs "},
	}
	for _, south := range []bool{false, true} {
		for zone := 1; zone <= 60; zone++ {
			srid, name := either(south, 32700, 32600)+zone, fmt.Sprintf("UTM zone %d%s", zone, either(south, "S", "N"))
			found[srid] = [2]string{
				fmt.Sprintf(projected, name, "Transverse_Mercator", zone*6-183, 0.9996, 500000, either(south, 10000000, 0), "", srid),
				fmt.Sprintf("+proj=utm +zone=%d %s+datum=WGS84 +units=m +no_defs ", zone, either(south, "+south ", "")),
			}
		}
	}
	return found
}

// ReferenceSystems returns the rows of spatial_ref_sys, given PostGIS's extension if it has been created.
func ReferenceSystems(e *catalog.Extension) []catalog.ReferenceSystem {
	return slices.Concat(builtinSystems(), cmp.Or(e, &catalog.Extension{}).Systems)
}

// dumpedTables and dumpConditions have pg_dump save the systems that users have added.
func (e extension) dumpedTables() []uint32 {
	return either(len(e.Systems) > 0, []uint32{uint32(spatialRefSysOID)}, nil)
}

func (e extension) dumpConditions() []string {
	srids := each(e.Systems, func(s catalog.ReferenceSystem) string { return strconv.Itoa(s.SRID) })
	return either(len(srids) > 0, []string{"WHERE srid IN (" + strings.Join(srids, ", ") + ")"}, nil)
}

// SpatialRefSys is the one virtual table that takes rows.
var SpatialRefSys = virtual(spatialRefSys, spatialRefSysOID,
	func(db *database) []catalog.ReferenceSystem {
		return ReferenceSystems(db.Extension(db.DatabaseID, postgis))
	},
	number("srid", func(s catalog.ReferenceSystem) int { return s.SRID }),
	chars("auth_name", func(s catalog.ReferenceSystem) string { return s.Authority }),
	number("auth_srid", func(s catalog.ReferenceSystem) int { return cmp.Or(s.AuthoritySRID, absent) }),
	chars("srtext", func(s catalog.ReferenceSystem) string { return s.WKT }),
	chars("proj4text", func(s catalog.ReferenceSystem) string { return s.Proj4 }))
