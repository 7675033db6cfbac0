-- A store as format 1 wrote it, in the middle of a shift. Every later version must open it: never edit this file.
PRAGMA application_id = 1769238640;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE records (
    kind TEXT NOT NULL, name TEXT NOT NULL, json TEXT NOT NULL, crc32 INTEGER NOT NULL, PRIMARY KEY (kind, name)
);
INSERT INTO "records" VALUES('floor','','{"rows":4,"columns":9,"cell_size":1.0,"origin":[0.0,0.0,0.0],"free":"/////+A=","drawn_on":1494448684}',3983274384);
INSERT INTO "records" VALUES('task','done','{"id":"done","serial":2,"pickup":[0,1],"drop":[0,2],"weight":1.0,"deadline":0.0,"accepted_at":2.0,"cell":[0,2],"carrier":"a","picked":true,"handovers":0,"returning":false,"undecided":null,"late":false,"end":"delivered","reason":""}',172236765);
INSERT INTO "records" VALUES('task','withdrawn','{"id":"withdrawn","serial":4,"pickup":[0,5],"drop":[0,6],"weight":1.0,"deadline":0.0,"accepted_at":11.5,"cell":[0,5],"carrier":"","picked":false,"handovers":0,"returning":true,"undecided":null,"late":false,"end":"cancelled","reason":""}',851764647);
INSERT INTO "records" VALUES('task','stuck','{"id":"stuck","serial":6,"pickup":[2,0],"drop":[2,1],"weight":1.0,"deadline":0.0,"accepted_at":12.0,"cell":[2,0],"carrier":"c","picked":true,"handovers":0,"returning":false,"undecided":null,"late":false,"end":"failed","reason":"c could not drop it on [2, 1]: the gripper slipped; it is still aboard c"}',152683463);
INSERT INTO "records" VALUES('robot','c','{"name":"c","session":1425738774718585360,"reached":4,"waypoints":[{"index":4,"step":4,"time":16.5,"cell":[2,0],"pose":[0.5,1.5,3.141592653589793],"action":"move","task":"","handling_id":""}],"footprint":[],"leftovers":{"stuck":1.0},"suspended":true,"cleared":false}',3016402607);
INSERT INTO "records" VALUES('robot','d','{"name":"d","session":0,"reached":-1,"waypoints":[],"footprint":[],"leftovers":{},"suspended":true,"cleared":true}',714848927);
INSERT INTO "records" VALUES('robot','b','{"name":"b","session":3765914620332294247,"reached":1,"waypoints":[{"index":1,"step":1,"time":24.5,"cell":[1,0],"pose":[0.5,2.5,0.0],"action":"pick","task":"unsure","handling_id":"b-1797866324563-3-1"}],"footprint":[],"leftovers":{},"suspended":false,"cleared":false}',3570779622);
INSERT INTO "records" VALUES('task','unsure','{"id":"unsure","serial":7,"pickup":[1,0],"drop":[1,1],"weight":0.5,"deadline":0.0,"accepted_at":23.0,"cell":[1,0],"carrier":"b","picked":false,"handovers":0,"returning":false,"undecided":"pick","late":false,"end":null,"reason":""}',1170880817);
INSERT INTO "records" VALUES('robot','a','{"name":"a","session":4319280956569846215,"reached":9,"waypoints":[{"index":9,"step":3,"time":29.0,"cell":[0,2],"pose":[2.5,3.5,0.0],"action":"move","task":"","handling_id":""},{"index":10,"step":4,"time":30.0,"cell":[0,3],"pose":[3.5,3.5,0.0],"action":"move","task":"","handling_id":""},{"index":11,"step":5,"time":31.0,"cell":[0,4],"pose":[4.5,3.5,0.0],"action":"move","task":"","handling_id":""},{"index":12,"step":6,"time":32.0,"cell":[0,5],"pose":[5.5,3.5,0.0],"action":"move","task":"","handling_id":""},{"index":13,"step":7,"time":33.0,"cell":[0,6],"pose":[6.5,3.5,0.0],"action":"move","task":"","handling_id":""}],"footprint":[],"leftovers":{},"suspended":false,"cleared":false}',1564681594);
INSERT INTO "records" VALUES('task','riding','{"id":"riding","serial":8,"pickup":[0,1],"drop":[0,8],"weight":1.0,"deadline":12.0,"accepted_at":25.5,"cell":[0,1],"carrier":"a","picked":true,"handovers":0,"returning":false,"undecided":null,"late":true,"end":null,"reason":""}',1857195703);
INSERT INTO "records" VALUES('task','Käse ''n'' co','{"id":"Käse ''n'' co","serial":9,"pickup":[2,4],"drop":[2,6],"weight":1.0,"deadline":900.0,"accepted_at":43.5,"cell":[2,4],"carrier":"","picked":false,"handovers":0,"returning":false,"undecided":null,"late":false,"end":null,"reason":""}',773194465);
INSERT INTO "records" VALUES('fleet','','{"epoch":1797866324563,"serial":9,"paused":true}',4265127441);
COMMIT;
