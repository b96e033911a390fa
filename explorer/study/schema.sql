-- Format 1. Never edit this file: a later format is a migration from it.
-- Ids are random text. Times are seconds on the sound's clock. Dates are ISO 8601 in UTC.
-- A row's revision is the id of the edit that last wrote it.

CREATE TABLE raters (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    revision INTEGER NOT NULL
);

CREATE TABLE classes (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    colour TEXT NOT NULL,
    hotkey TEXT NOT NULL,
    hidden INTEGER NOT NULL,
    verdict_only INTEGER NOT NULL,  -- both, unsure and excluded, until a segment uses them
    position INTEGER NOT NULL,
    revision INTEGER NOT NULL
);

CREATE TABLE recordings (
    id TEXT PRIMARY KEY,
    path TEXT NOT NULL,             -- a BLOB where the name is not valid Unicode
    content_hash TEXT NOT NULL,     -- SHA-256 of the file that the labels belong to
    block INTEGER NOT NULL,
    channel TEXT,
    person TEXT,
    site TEXT,
    attributes TEXT NOT NULL,       -- JSON
    file_state TEXT NOT NULL,       -- present, missing or changed
    revision INTEGER NOT NULL
);
CREATE INDEX recordings_by_hash ON recordings (content_hash);

-- What was last seen at each path, to skip hashing it again. Not logged, and safe to empty.
CREATE TABLE files (
    path TEXT PRIMARY KEY,
    content_hash TEXT NOT NULL,
    size INTEGER,
    mtime_ns INTEGER
);

CREATE TABLE pairings (
    recording_id TEXT PRIMARY KEY REFERENCES recordings,
    path TEXT NOT NULL,
    block INTEGER NOT NULL,
    channel TEXT,
    kind TEXT,
    unit TEXT,
    invert INTEGER NOT NULL,
    options TEXT NOT NULL,          -- JSON
    offset_s REAL NOT NULL,         -- sound time = trace time + offset
    aligned TEXT NOT NULL,          -- untried, ambiguous, auto or manual
    confidence REAL,
    revision INTEGER NOT NULL
);

CREATE TABLE label_sets (
    id TEXT PRIMARY KEY,
    rater_id TEXT NOT NULL REFERENCES raters,
    pass_number INTEGER NOT NULL,
    kind TEXT NOT NULL,             -- open, blind, imported, consensus or quiz
    revision INTEGER NOT NULL,
    UNIQUE (rater_id, pass_number, kind)
);

CREATE TABLE labels (
    id TEXT PRIMARY KEY,
    set_id TEXT NOT NULL REFERENCES label_sets,
    recording_id TEXT NOT NULL REFERENCES recordings,
    class_id TEXT NOT NULL REFERENCES classes,
    start_s REAL,                   -- both NULL for the whole recording, equal for a point
    end_s REAL,
    low_hz REAL,
    high_hz REAL,
    phase TEXT,
    note TEXT,
    origin TEXT,                    -- JSON
    sources TEXT,                   -- JSON: the ids of the labels behind a consensus label
    revision INTEGER NOT NULL,
    CHECK ((start_s IS NULL) = (end_s IS NULL) AND (start_s IS NULL OR start_s <= end_s))
);
CREATE INDEX labels_by_place ON labels (set_id, recording_id, class_id, start_s);
CREATE INDEX verdicts_by_place ON labels (set_id, recording_id) WHERE start_s IS NULL;

CREATE TABLE statuses (
    set_id TEXT NOT NULL REFERENCES label_sets,
    recording_id TEXT NOT NULL REFERENCES recordings,
    status TEXT NOT NULL,           -- finished or excluded; no row means not reviewed
    revision INTEGER NOT NULL,
    PRIMARY KEY (set_id, recording_id)
);

CREATE TABLE decisions (
    id TEXT PRIMARY KEY,
    set_id TEXT NOT NULL REFERENCES label_sets,
    recording_id TEXT NOT NULL REFERENCES recordings,
    analysis TEXT NOT NULL,
    label TEXT NOT NULL,
    start_s REAL NOT NULL,
    end_s REAL NOT NULL,
    accepted INTEGER NOT NULL,
    revision INTEGER NOT NULL
);
CREATE INDEX decisions_by_place ON decisions (set_id, recording_id);

-- Slider values. Not logged.
CREATE TABLE settings (
    rater_id TEXT PRIMARY KEY REFERENCES raters,
    value TEXT NOT NULL             -- JSON
);

CREATE TABLE documents (
    kind TEXT NOT NULL,
    name TEXT NOT NULL,
    value TEXT NOT NULL,            -- JSON
    revision INTEGER NOT NULL,
    PRIMARY KEY (kind, name)
);

CREATE TABLE sessions (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    owner_id TEXT NOT NULL REFERENCES raters,
    seed INTEGER NOT NULL,
    repeat_share REAL NOT NULL,
    created_at TEXT NOT NULL,
    unblinded_at TEXT,
    revision INTEGER NOT NULL
);

-- Seats and items are written once, with their session, and are not logged: the log holds no token.
CREATE TABLE seats (
    token TEXT PRIMARY KEY,
    session_id TEXT NOT NULL REFERENCES sessions,
    set_id TEXT NOT NULL UNIQUE REFERENCES label_sets,
    repeat_set_id TEXT UNIQUE REFERENCES label_sets
);

CREATE TABLE items (
    seat_set_id TEXT NOT NULL REFERENCES seats (set_id),
    position INTEGER NOT NULL,
    alias TEXT NOT NULL,
    recording_id TEXT NOT NULL REFERENCES recordings,
    set_id TEXT NOT NULL REFERENCES label_sets,
    PRIMARY KEY (seat_set_id, position)
);

-- The log: edits and their changes are only ever appended.
CREATE TABLE edits (
    id INTEGER PRIMARY KEY,
    at TEXT NOT NULL,
    rater_id TEXT REFERENCES raters,
    action TEXT NOT NULL,
    recording_id TEXT,
    set_id TEXT,
    reverts INTEGER REFERENCES edits,
    size INTEGER NOT NULL
);

CREATE TABLE changes (
    id INTEGER PRIMARY KEY,
    edit_id INTEGER NOT NULL,
    table_name TEXT NOT NULL,
    recording_id TEXT,
    set_id TEXT,
    old TEXT,                       -- the row as JSON, without its NULLs; NULL where there was no row
    new TEXT
);
CREATE INDEX changes_by_edit ON changes (edit_id);
CREATE INDEX changes_by_recording ON changes (recording_id, edit_id);

CREATE TRIGGER edits_keep BEFORE DELETE ON edits BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END;
CREATE TRIGGER edits_stay BEFORE UPDATE ON edits BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END;
CREATE TRIGGER changes_keep BEFORE DELETE ON changes BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END;
CREATE TRIGGER changes_stay BEFORE UPDATE ON changes BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END;

-- Each rater's undo and redo stacks. `latest` is the edit whose inverse takes the step back, or forward again.
CREATE TABLE steps (
    edit_id INTEGER PRIMARY KEY REFERENCES edits,
    rater_id TEXT NOT NULL REFERENCES raters,
    set_id TEXT REFERENCES label_sets,
    undone INTEGER NOT NULL,
    latest INTEGER NOT NULL REFERENCES edits
);
CREATE INDEX steps_by_rater ON steps (rater_id, undone, latest);
