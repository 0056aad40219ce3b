"""An OpenDSS feeder of our own, which tests add to."""

FEEDER = """Clear
New Circuit.own basekv=69 bus1=Grid
New Transformer.Sub buses=[Grid Bar] kvs=[69 12.47] kvas=[9000 9000] conns=[delta wye] xhl=6
New Linecode.three nphases=3 r1=0.3 x1=0.4 r0=0.6 x0=1.2 units=km
New Linecode.one nphases=1 r1=0.9 x1=0.5 units=km
New Line.Head Bar A linecode=three length=2 units=km
New Line.Trunk B A linecode=three length=3  ! drawn backwards, in its line code's unit
New Line.Far B C length=5280 units=ft r1=0.00006 x1=0.00008 r0=0.0001 x0=0.0002 c1=0 c0=0
New Line.Tap A.2 D.2 phases=1 linecode=one length=1500 units=m
New Transformer.Pole phases=1 windings=3 buses=[D.2 Low.1.0 Low.0.2] kvs=[7.2 0.12 0.12]
~ kvas=[500 500 500] xhl=2 xht=2 xlt=1.4
New Load.Houses phases=1 bus1=Low.1.2 kv=0.24 kw=360 pf=1 numcust=30
New Load.Shop bus1=B kv=12.47 kw=400 pf=0.9 numcust=4
New Load.Mill bus1=C kv=12.47 kw=900 pf=0.9 numcust=16
"""
