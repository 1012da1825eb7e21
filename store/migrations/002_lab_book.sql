-- Format 2 only adds to format 1, and each new column has a default, so an
-- ivstation of format 1 that still has the file open can go on writing to it.

CREATE TABLE this_file ( -- one row, by which a station notices that another file was copied over this one
    identity    INTEGER NOT NULL,        -- random; a backup gets its own
    writes      INTEGER NOT NULL,        -- transactions so far
    warned_path TEXT NOT NULL DEFAULT '' -- the shared or synced place of which the user was told
);
INSERT INTO this_file (identity, writes) VALUES (random(), 0);

-- REPLACE fires no DELETE trigger, so it is refused as an INSERT.
CREATE TRIGGER points_never_replaced BEFORE INSERT ON points
WHEN EXISTS (SELECT 1 FROM points WHERE sweep_id = new.sweep_id AND curve = new.curve AND n = new.n)
BEGIN SELECT RAISE(ABORT, 'measured points are never changed'); END;
CREATE TRIGGER track_points_never_replaced BEFORE INSERT ON track_points
WHEN EXISTS (SELECT 1 FROM track_points WHERE track_id = new.track_id AND n = new.n)
BEGIN SELECT RAISE(ABORT, 'measured points are never changed'); END;
CREATE TRIGGER stage_readings_never_replaced BEFORE INSERT ON stage_readings
WHEN EXISTS (SELECT 1 FROM stage_readings WHERE rowid = new.rowid)
BEGIN SELECT RAISE(ABORT, 'measured points are never changed'); END;
CREATE TRIGGER stage_readings_never_change BEFORE UPDATE ON stage_readings
BEGIN SELECT RAISE(ABORT, 'measured points are never changed'); END;
CREATE TRIGGER files_never_replaced BEFORE INSERT ON files
WHEN EXISTS (SELECT 1 FROM files WHERE id = new.id OR sha256 = new.sha256)
BEGIN SELECT RAISE(ABORT, 'imported originals are never changed'); END;
CREATE TRIGGER files_never_change BEFORE UPDATE OF id, sha256, content ON files
BEGIN SELECT RAISE(ABORT, 'imported originals are never changed'); END;

CREATE TRIGGER points_never_deleted BEFORE DELETE ON points
BEGIN SELECT RAISE(ABORT, 'measured points are never deleted'); END;
CREATE TRIGGER track_points_never_deleted BEFORE DELETE ON track_points
BEGIN SELECT RAISE(ABORT, 'measured points are never deleted'); END;
CREATE TRIGGER stage_readings_never_deleted BEFORE DELETE ON stage_readings
BEGIN SELECT RAISE(ABORT, 'measured points are never deleted'); END;
CREATE TRIGGER files_never_deleted BEFORE DELETE ON files
BEGIN SELECT RAISE(ABORT, 'imported originals are never deleted'); END;

-- Most programs leave foreign keys unchecked. The points of a deleted run would
-- be lost from view, and a later run could take its id and so its points.
CREATE TRIGGER curves_never_deleted BEFORE DELETE ON curves
BEGIN SELECT RAISE(ABORT, 'measured curves are never deleted'); END;
CREATE TRIGGER sweeps_never_deleted BEFORE DELETE ON sweeps
BEGIN SELECT RAISE(ABORT, 'runs are never deleted'); END;
CREATE TRIGGER series_never_deleted BEFORE DELETE ON series
BEGIN SELECT RAISE(ABORT, 'runs are never deleted'); END;
CREATE TRIGGER tracks_never_deleted BEFORE DELETE ON tracks
BEGIN SELECT RAISE(ABORT, 'runs are never deleted'); END;

-- Batches and pixels. A run keeps its own batch, as sample names recur in other
-- batches. Pixels count from 1. A discarded record is hidden, not erased; those
-- that were discarded together have the same discarded_at, for the undo.

ALTER TABLE samples ADD COLUMN batch TEXT /* for later runs that give none */;

CREATE TABLE pixels ( -- of a sample, where they differ from it
    sample_id INTEGER NOT NULL REFERENCES samples,
    pixel     INTEGER NOT NULL,
    area_cm2  REAL CHECK (area_cm2 > 0), -- for later runs that give none
    PRIMARY KEY (sample_id, pixel)
) WITHOUT ROWID;

ALTER TABLE sweeps ADD COLUMN batch TEXT;
ALTER TABLE sweeps ADD COLUMN pixel INTEGER;
ALTER TABLE sweeps ADD COLUMN reversed INTEGER NOT NULL DEFAULT 0 /* the leads' polarity; points keep the usual sign */;
ALTER TABLE sweeps ADD COLUMN discarded_at TEXT;
ALTER TABLE sweeps ADD COLUMN notices TEXT /* JSON: a list of code, level, text and setting */;
ALTER TABLE sweeps ADD COLUMN suns REAL /* the level to which the lamp was set */;
ALTER TABLE sweeps ADD COLUMN cell_fault TEXT /* dead or shorted */;
CREATE INDEX sweeps_by_batch ON sweeps (batch) WHERE batch IS NOT NULL;
-- All that a comparison reads of a sweep, whose row is 15 times as long.
CREATE INDEX sweeps_in_brief ON sweeps (id, discarded_at, status, cell_fault, batch, sample_id, pixel, started_at, simulated, track_id);

-- Series. The step of series_sweeps counts through all axes, the outermost slowest.

ALTER TABLE series ADD COLUMN batch TEXT;
ALTER TABLE series ADD COLUMN pixel INTEGER;
ALTER TABLE series ADD COLUMN reversed INTEGER NOT NULL DEFAULT 0;
ALTER TABLE series ADD COLUMN discarded_at TEXT;
ALTER TABLE series ADD COLUMN notices TEXT;
ALTER TABLE series ADD COLUMN axes TEXT /* JSON: temperature, pixel or light, outermost first; NULL is temperature alone */;
ALTER TABLE series ADD COLUMN switch TEXT /* its identity */;
ALTER TABLE series ADD COLUMN lamp TEXT /* its identity */;

ALTER TABLE joint_fits ADD COLUMN pixel INTEGER /* where the series has several */;

CREATE TABLE light_results ( -- one analysis of a light series
    id        INTEGER PRIMARY KEY,
    series_id INTEGER NOT NULL REFERENCES series,
    pixel     INTEGER,       -- where the series has several
    fitted_at TEXT NOT NULL,
    version   TEXT NOT NULL,
    curves    TEXT NOT NULL, -- JSON, as in joint_fits
    options   TEXT NOT NULL,
    result    TEXT NOT NULL  -- JSON: ideality, isc_exponent, pseudo_ff, rs and the joint fit over light
);
CREATE INDEX light_results_by_series ON light_results (series_id);

-- Tracks. Pixels that are tracked in turn have a track each.

ALTER TABLE tracks ADD COLUMN batch TEXT;
ALTER TABLE tracks ADD COLUMN pixel INTEGER;
ALTER TABLE tracks ADD COLUMN reversed INTEGER NOT NULL DEFAULT 0;
ALTER TABLE tracks ADD COLUMN discarded_at TEXT;
ALTER TABLE tracks ADD COLUMN notices TEXT;
ALTER TABLE tracks ADD COLUMN first_track_id INTEGER REFERENCES tracks /* of the pixels tracked in turn */;
ALTER TABLE tracks ADD COLUMN file_id INTEGER REFERENCES files;
ALTER TABLE tracks ADD COLUMN current_unit TEXT NOT NULL DEFAULT 'A' CHECK (current_unit IN ('A', 'A/cm2'));
ALTER TABLE tracks ADD COLUMN voltage_scale REAL NOT NULL DEFAULT 1 /* as in curves */;
ALTER TABLE tracks ADD COLUMN current_scale REAL NOT NULL DEFAULT 1;
ALTER TABLE tracks ADD COLUMN area_cm2 REAL;
ALTER TABLE tracks ADD COLUMN irradiance_w_m2 REAL;
ALTER TABLE tracks ADD COLUMN stability TEXT /* JSON: stabilised and lifetime, from the points once the track has ended */;
ALTER TABLE tracks ADD COLUMN stabilised INTEGER AS (json_extract(stability, '$.stabilised.reached')) /* 1 if the power was steady */;
ALTER TABLE tracks ADD COLUMN stabilised_power REAL
    AS (CASE WHEN stabilised THEN json_extract(stability, '$.stabilised.power') END) /* W, or W/cm2 */;
ALTER TABLE tracks ADD COLUMN stabilised_efficiency REAL
    AS (stabilised_power / (1e-4 * irradiance_w_m2 * CASE current_unit WHEN 'A' THEN area_cm2 ELSE 1 END));
ALTER TABLE tracks ADD COLUMN drift_per_min REAL AS (json_extract(stability, '$.stabilised.drift_per_min')) /* a fraction */;
ALTER TABLE tracks ADD COLUMN t95_s REAL AS (json_extract(stability, '$.lifetime.t95')) /* NULL until passed */;
ALTER TABLE tracks ADD COLUMN t80_s REAL AS (json_extract(stability, '$.lifetime.t80'));
ALTER TABLE tracks ADD COLUMN ts80_s REAL AS (json_extract(stability, '$.lifetime.ts80'));
CREATE INDEX tracks_by_file ON tracks (file_id) WHERE file_id IS NOT NULL;

UPDATE tracks SET
    area_cm2 = ifnull(nullif(json_extract(settings, '$.sweep.area'), 0), (SELECT area_cm2 FROM samples WHERE id = sample_id)),
    irradiance_w_m2 = nullif(json_extract(settings, '$.sweep.irradiance'), 0)
WHERE json_valid(settings);

ALTER TABLE track_points ADD COLUMN temperature_k REAL;
ALTER TABLE track_points ADD COLUMN suns REAL /* by a reference diode */;

CREATE TABLE marks ( -- a stretch of a run, on the time axis of its points
    run_kind TEXT NOT NULL CHECK (run_kind IN ('sweep', 'series', 'track')),
    run_id   INTEGER NOT NULL,
    kind     TEXT NOT NULL, -- such as dark, pause, pinned, limited, or the gap before a resumption
    from_s   REAL NOT NULL,
    to_s     REAL,          -- NULL until it has ended
    PRIMARY KEY (run_kind, run_id, from_s, kind)
) WITHOUT ROWID;

-- Curves.

ALTER TABLE curves ADD COLUMN pixel INTEGER;
ALTER TABLE curves ADD COLUMN discarded_at TEXT /* of this curve alone */;
ALTER TABLE curves ADD COLUMN notices TEXT;
ALTER TABLE curves ADD COLUMN measured_at TEXT /* as an imported file states it */;
ALTER TABLE curves ADD COLUMN suns REAL;
ALTER TABLE curves ADD COLUMN suns_from TEXT /* reference (a diode), setting, file or isc */;
ALTER TABLE curves ADD COLUMN voltage_scale REAL NOT NULL DEFAULT 1 /* corrects the unit of an import: it multiplies points.voltage */;
ALTER TABLE curves ADD COLUMN current_scale REAL NOT NULL DEFAULT 1;
ALTER TABLE curves ADD COLUMN last_stale_fit INTEGER NOT NULL DEFAULT 0 /* fits up to this id were made before a correction */;

CREATE TRIGGER curves_take_pixel_and_suns_of_sweep AFTER INSERT ON curves
BEGIN
    UPDATE curves SET (pixel, suns, suns_from) = (
        SELECT ifnull(new.pixel, s.pixel), ifnull(new.suns, CASE WHEN NOT new.dark THEN s.suns END),
               CASE WHEN new.suns IS NULL AND s.suns IS NOT NULL AND NOT new.dark THEN 'setting' ELSE new.suns_from END
        FROM sweeps s WHERE s.id = new.sweep_id)
    WHERE sweep_id = new.sweep_id AND curve = new.curve;
END;

-- Figures, computed from the points once the sweep has ended. Those that depend
-- on area or irradiance are generated, so no edit can leave them stale.

ALTER TABLE curves ADD COLUMN has_figures INTEGER NOT NULL DEFAULT 0 /* 0 until the next columns are computed */;
ALTER TABLE curves ADD COLUMN direction TEXT /* forward if the voltage rises, else reverse */;
ALTER TABLE curves ADD COLUMN scan_rate_v_s REAL /* as achieved */;
ALTER TABLE curves ADD COLUMN voc REAL;
ALTER TABLE curves ADD COLUMN isc REAL /* a magnitude, in current_unit */;
ALTER TABLE curves ADD COLUMN vmpp REAL;
ALTER TABLE curves ADD COLUMN impp REAL;
ALTER TABLE curves ADD COLUMN pmpp REAL;
ALTER TABLE curves ADD COLUMN ff REAL;
ALTER TABLE curves ADD COLUMN s_shape TEXT /* none, mild or strong */;
ALTER TABLE curves ADD COLUMN jsc_a_cm2 REAL AS (isc / CASE current_unit WHEN 'A' THEN area_cm2 ELSE 1 END);
ALTER TABLE curves ADD COLUMN efficiency REAL /* NULL above 75 mA/cm2 a sun, which no cell gives */
    AS (CASE WHEN jsc_a_cm2 > 0.075 * irradiance_w_m2 / 1000 THEN NULL
        ELSE pmpp / (1e-4 * irradiance_w_m2 * CASE current_unit WHEN 'A' THEN area_cm2 ELSE 1 END) END);
CREATE INDEX curves_without_figures ON curves (sweep_id) WHERE NOT has_figures;
-- A full index would change the order of rows in overview. To sort by one of these, ask for IS NOT NULL.
CREATE INDEX curves_by_efficiency ON curves (efficiency) WHERE efficiency IS NOT NULL;
CREATE INDEX curves_by_voc ON curves (voc) WHERE voc IS NOT NULL;
CREATE INDEX curves_by_jsc ON curves (jsc_a_cm2) WHERE jsc_a_cm2 IS NOT NULL;
CREATE INDEX curves_by_ff ON curves (ff) WHERE ff IS NOT NULL;

CREATE TRIGGER curves_lose_stale_figures AFTER UPDATE OF dark, voltage_scale, current_scale ON curves
BEGIN
    UPDATE curves SET has_figures = 0, voc = NULL, isc = NULL, vmpp = NULL, impp = NULL, pmpp = NULL, ff = NULL
    WHERE sweep_id = new.sweep_id AND curve = new.curve;
END;

-- The best circuit shares the row of the fit with which it was found, so that a
-- curve's newest fit, and the views of format 1, keep their meaning.

ALTER TABLE fits ADD COLUMN best_result TEXT /* JSON, like result; NULL if a model was named */;
ALTER TABLE fits ADD COLUMN best_left_out TEXT;

CREATE TABLE recipes ( -- named plans
    name     TEXT PRIMARY KEY,
    kind     TEXT NOT NULL CHECK (kind IN ('sweep', 'series', 'track')),
    settings TEXT NOT NULL, -- JSON: the value of each setting that it gives
    note     TEXT NOT NULL DEFAULT '',
    saved_at TEXT NOT NULL
);

CREATE VIEW figures AS -- every curve that is not discarded, with its figures of merit
SELECT c.sweep_id, c.curve, s.batch, m.name AS sample, c.pixel, ifnull(c.measured_at, s.started_at) AS measured_at,
       s.status, c.direction, c.dark, c.suns, c.temperature_k, c.scan_rate_v_s, c.efficiency, c.voc, c.jsc_a_cm2, c.ff,
       c.current_unit, c.isc, c.vmpp, c.impp, c.pmpp
FROM curves c
JOIN sweeps s ON s.id = c.sweep_id
LEFT JOIN samples m ON m.id = s.sample_id
WHERE c.discarded_at IS NULL AND s.discarded_at IS NULL;

CREATE VIEW best_parameters AS -- like fit_parameters
SELECT f.id AS fit_id, f.sweep_id, f.curve, json_extract(f.best_result, '$.model') AS model, p.key AS name,
       json_extract(p.value, '$.value') AS value, json_extract(p.value, '$.low') AS low,
       json_extract(p.value, '$.high') AS high, json_extract(p.value, '$.status') AS status
FROM fits f, json_each(f.best_result, '$.parameters') p;
