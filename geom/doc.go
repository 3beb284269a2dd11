// Package geom holds geometries as PostGIS defines them: their formats,
// predicates and measures, in the plane and on the globe.
//
// # Invariants
//
//   - An [EWKB] is valid and canonical. It comes only from this package's
//     parsers and constructors, so its methods check nothing, and equal
//     geometries are equal strings (TestFormatsRoundTrip).
//   - [Area.Locate] is exact, so an index and a table scan agree about points
//     on an edge (TestLocateAgreesWithOracle).
//   - Bad input gives an error with a SQLSTATE, before any memory is set aside
//     for it (FuzzParse).
//
// Start at ewkb.go. The parsers and writers are in wkb.go, wkt.go and
// geojson.go; relate.go and distance.go compare two geometries, with area.go as
// the fast path for points; geodesic.go and global.go do the same in metres.
package geom
