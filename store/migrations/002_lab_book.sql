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
