-- A workspace of format version 3. This file must never be edited.
PRAGMA user_version = 3;
BEGIN TRANSACTION;
CREATE TABLE group_names (
    run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE,
    model TEXT NOT NULL,
    names TEXT NOT NULL,
    PRIMARY KEY (run, model)
);
INSERT INTO "group_names" VALUES('11111111111111111111111111111111','3-1','{"1": "Nearby"}');
CREATE TABLE labels (
    step INTEGER PRIMARY KEY AUTOINCREMENT,
    run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE,
    name TEXT NOT NULL,
    input_rows TEXT NOT NULL
);
INSERT INTO "labels" VALUES(1,'11111111111111111111111111111111','near','1-3');
INSERT INTO "labels" VALUES(2,'11111111111111111111111111111111','far','10-11');
CREATE TABLE runs (
    id TEXT PRIMARY KEY,
    title TEXT NOT NULL,
    owner TEXT NOT NULL,
    source TEXT NOT NULL,
    source_name TEXT NOT NULL,
    state TEXT NOT NULL,
    created REAL NOT NULL,
    started REAL,
    finished REAL,
    worker TEXT,
    deaths INTEGER NOT NULL DEFAULT 0,
    stalls INTEGER NOT NULL DEFAULT 0,
    headline TEXT NOT NULL DEFAULT '',
    error TEXT NOT NULL DEFAULT '',
    details TEXT NOT NULL DEFAULT '',
    checksums TEXT NOT NULL DEFAULT '{}',
    recipe_json TEXT NOT NULL
, parent TEXT REFERENCES runs ON DELETE SET NULL);
INSERT INTO "runs" VALUES('11111111111111111111111111111111','Finished','browser:3eb1bd439947eb762998e566ccc2e099c791118b2f40579cc4f7da2b5061b7f9','66666666666666666666666666666666','stars.csv','done',1.79786198454604053496e+09,1.79786198459355592727e+09,1.7978619846138050556e+09,'aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa',0,0,'Two groups','','','{}','{"table":null,"delimiter":null,"header_row":null,"decimal":null,"encoding":null,"derived":{},"columns":["x1","x2","x3","x4"],"log10":["x1"],"identifier":"name","error_columns":{},"missing_values":[],"sigma_cuts":{},"ranges":{},"groups":[2,3],"factors":[1,"full"],"effort":"standard","starts":null,"seed":0,"floor":0.00001,"kappa":"auto","preset":null,"missing":"drop","errors":"ignore","family":"gaussian","per_group_factors":false,"bootstrap":4}',NULL);
INSERT INTO "runs" VALUES('22222222222222222222222222222222','Interrupted','user:bob','batse','batse','running',1.79786198455133342747e+09,1.7978619846341941357e+09,NULL,'bbbbbbbbbbbbbbbbbbbbbbbbbbbbbbbb',0,0,'','','','{}','{"table":null,"delimiter":null,"header_row":null,"decimal":null,"encoding":null,"derived":null,"columns":null,"log10":"auto","identifier":null,"error_columns":null,"missing_values":null,"sigma_cuts":null,"ranges":null,"groups":[1,2,3,4,5,6,7],"factors":null,"effort":"standard","starts":null,"seed":0,"floor":0.00001,"kappa":"auto","preset":"paper","missing":"drop","errors":"ignore","family":"gaussian","per_group_factors":false,"bootstrap":0}',NULL);
INSERT INTO "runs" VALUES('33333333333333333333333333333333','Failed','browser:3eb1bd439947eb762998e566ccc2e099c791118b2f40579cc4f7da2b5061b7f9','66666666666666666666666666666666','stars.csv','failed',1.79786198455623602871e+09,1.79786198465117192267e+09,1.79786198466634535792e+09,'aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa',0,0,'','No column is numeric.','','{}','{"table":null,"delimiter":null,"header_row":null,"decimal":null,"encoding":null,"derived":null,"columns":null,"log10":["a"],"identifier":null,"error_columns":null,"missing_values":null,"sigma_cuts":null,"ranges":{"a":[null,3.5]},"groups":[2,3],"factors":[1,"full"],"effort":"standard","starts":null,"seed":0,"floor":0.00001,"kappa":"auto","preset":null,"missing":"drop","errors":"ignore","family":"gaussian","per_group_factors":false,"bootstrap":0,"subsets":[{"name":"Odd","rows":"1-2","keep":false,"table":null}]}','11111111111111111111111111111111');
INSERT INTO "runs" VALUES('44444444444444444444444444444444','Cancelled','browser:3eb1bd439947eb762998e566ccc2e099c791118b2f40579cc4f7da2b5061b7f9','uv','uv','cancelled',1.79786198456958961483e+09,NULL,1.79786198468657302858e+09,NULL,0,0,'','','','{}','{"table":null,"delimiter":null,"header_row":null,"decimal":null,"encoding":null,"derived":null,"columns":null,"log10":"auto","identifier":null,"error_columns":null,"missing_values":null,"sigma_cuts":null,"ranges":null,"groups":[1,2,3,4,5,6,7],"factors":null,"effort":"standard","starts":null,"seed":0,"floor":0.00001,"kappa":"auto","preset":null,"missing":"drop","errors":"ignore","family":"gaussian","per_group_factors":false,"bootstrap":0}',NULL);
INSERT INTO "runs" VALUES('55555555555555555555555555555555','Waiting','browser:3eb1bd439947eb762998e566ccc2e099c791118b2f40579cc4f7da2b5061b7f9','uv','uv','queued',1.79786198457730746268e+09,NULL,NULL,NULL,0,0,'','','','{}','{"table":null,"delimiter":null,"header_row":null,"decimal":null,"encoding":null,"derived":null,"columns":null,"log10":"auto","identifier":null,"error_columns":null,"missing_values":null,"sigma_cuts":null,"ranges":null,"groups":[1,2,3,4,5,6,7],"factors":null,"effort":"quick","starts":null,"seed":0,"floor":0.00001,"kappa":"auto","preset":null,"missing":"drop","errors":"ignore","family":"gaussian","per_group_factors":false,"bootstrap":0}',NULL);
CREATE TABLE selections (
    run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE,
    name TEXT NOT NULL,
    input_rows TEXT NOT NULL,
    PRIMARY KEY (run, name)
);
INSERT INTO "selections" VALUES('11111111111111111111111111111111','Odd','1-2');
CREATE TABLE uploads (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL,
    size INTEGER NOT NULL,
    created REAL NOT NULL
, owner TEXT NOT NULL DEFAULT '');
INSERT INTO "uploads" VALUES('66666666666666666666666666666666','stars.csv',8,1.79786198453759646417e+09,'browser:3eb1bd439947eb762998e566ccc2e099c791118b2f40579cc4f7da2b5061b7f9');
CREATE INDEX runs_by_state ON runs (state);
CREATE INDEX runs_by_owner ON runs (owner, started);
CREATE INDEX runs_by_age ON runs (created);
CREATE INDEX runs_by_source ON runs (source);
CREATE INDEX uploads_by_owner ON uploads (owner)
;
CREATE INDEX runs_by_parent ON runs (parent);
CREATE INDEX labels_by_run ON labels (run)
;
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('labels',2);
COMMIT;
