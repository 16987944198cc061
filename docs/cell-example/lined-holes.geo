// A sheet with slanted slots, each lined with a stiff layer. One period is 12 mm by 10 mm.
SetFactory("OpenCASCADE");
Rectangle(1) = {-6, -5, 0, 12, 10};
Disk(2) = {0, 0, 0, 4.4, 2.9};
Disk(3) = {0, 0, 0, 4.0, 2.5};
Rotate {{0, 0, 1}, {0, 0, 0}, Pi / 6} { Surface{2, 3}; }
BooleanDifference(4) = { Surface{1}; Delete; }{ Surface{2}; };
BooleanDifference(5) = { Surface{2}; Delete; }{ Surface{3}; Delete; };
Coherence;  // the two phases share their nodes
Physical Surface("sheet") = {4};
Physical Surface("lining") = {5};

// Opposite sides get matching nodes.
e = 1e-3;
left() = Curve In BoundingBox{-6 - e, -5 - e, -e, -6 + e, 5 + e, e};
right() = Curve In BoundingBox{6 - e, -5 - e, -e, 6 + e, 5 + e, e};
bottom() = Curve In BoundingBox{-6 - e, -5 - e, -e, 6 + e, -5 + e, e};
top() = Curve In BoundingBox{-6 - e, 5 - e, -e, 6 + e, 5 + e, e};
Periodic Curve{right()} = {left()} Translate{12, 0, 0};
Periodic Curve{top()} = {bottom()} Translate{0, 10, 0};

Mesh.MeshSizeMax = 0.8;
Mesh.ElementOrder = 2;
