// Package keithley drives the Keithley 2400 and 2450 families of source meters.
//
// [Open] chooses among three dialects from the instrument's own answers: that
// of the 2400, which a 2450 also speaks in its SCPI2400 command set; the 2450's
// native SCPI; and the 2450's TSP.
//
// Every setting that can be asked for is read back before the output goes on,
// and the limit must be. RS-232 has no checksum, so a reading that comes over it
// is checked against its level and its neighbours, and fetched again if it stands
// out. After a fault the driver switches the output off, and the next call
// restores the connection and the set-up.
//
// Page numbers refer to the Series 2400 User's Manual, 2400S-900-01 Rev. K (UM),
// and the Model 2450 Reference Manual, 2450-901-01 Rev. B (RM). The driver has
// been run against a simulator only.
package keithley
