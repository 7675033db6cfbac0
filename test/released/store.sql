-- Written by release 0.1.0 for site.yaml, paused with three objects aboard. Never edit this file.
PRAGMA application_id = 1769238640;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE records (
    kind TEXT NOT NULL, name TEXT NOT NULL, json TEXT NOT NULL, crc32 INTEGER NOT NULL, PRIMARY KEY (kind, name)
);
INSERT INTO "records" VALUES('floor','','{"rows":6,"columns":9,"cell_size":1.0,"origin":[0.0,0.0,0.0],"free":"///SSS///A==","drawn_on":819401430}',1929606926);
INSERT INTO "records" VALUES('task','done','{"id":"done","serial":2,"pickup":[0,1],"drop":[0,2],"weight":1.0,"deadline":0.0,"accepted_at":2.0,"cell":[0,2],"carrier":"r1","picked":true,"handovers":0,"returning":false,"undecided":null,"late":false,"end":"delivered","reason":""}',882257409);
INSERT INTO "records" VALUES('task','riding','{"id":"riding","serial":3,"pickup":[0,1],"drop":[4,6],"weight":2.0,"deadline":400.0,"accepted_at":11.5,"cell":[0,1],"carrier":"r1","picked":true,"handovers":0,"returning":false,"undecided":null,"late":false,"end":null,"reason":""}',3578133823);
INSERT INTO "records" VALUES('task','also riding','{"id":"also riding","serial":4,"pickup":[1,0],"drop":[5,8],"weight":1.0,"deadline":0.0,"accepted_at":11.5,"cell":[1,0],"carrier":"r2","picked":true,"handovers":0,"returning":false,"undecided":null,"late":false,"end":null,"reason":""}',76261365);
INSERT INTO "records" VALUES('task','other','{"id":"other","serial":5,"pickup":[5,4],"drop":[0,8],"weight":1.0,"deadline":0.0,"accepted_at":11.5,"cell":[5,4],"carrier":"r1","picked":true,"handovers":0,"returning":false,"undecided":null,"late":false,"end":null,"reason":""}',555435116);
INSERT INTO "records" VALUES('robot','r1','{"name":"r1","session":3048886119665038970,"reached":18,"waypoints":[{"index":18,"step":12,"time":60.0,"cell":[4,4],"pose":[4.5,1.5,1.5707963267948966],"action":"move","task":"","handling_id":""}],"footprint":[],"leftovers":{},"suspended":false,"cleared":false}',135646284);
INSERT INTO "records" VALUES('robot','r2','{"name":"r2","session":539838224317856020,"reached":13,"waypoints":[{"index":13,"step":13,"time":64.0,"cell":[4,2],"pose":[2.5,1.5,0.0],"action":"move","task":"","handling_id":""}],"footprint":[],"leftovers":{},"suspended":false,"cleared":false}',2510818463);
INSERT INTO "records" VALUES('task','waiting','{"id":"waiting","serial":6,"pickup":[1,8],"drop":[4,0],"weight":1.0,"deadline":0.0,"accepted_at":30.5,"cell":[1,8],"carrier":"","picked":false,"handovers":0,"returning":false,"undecided":null,"late":false,"end":null,"reason":""}',1528806144);
INSERT INTO "records" VALUES('task','withdrawn','{"id":"withdrawn","serial":8,"pickup":[1,7],"drop":[4,0],"weight":1.0,"deadline":0.0,"accepted_at":30.5,"cell":[1,7],"carrier":"","picked":false,"handovers":0,"returning":true,"undecided":null,"late":false,"end":"cancelled","reason":""}',2169478484);
INSERT INTO "records" VALUES('fleet','','{"epoch":1798108962362,"serial":8,"paused":true}',4005365152);
COMMIT;
