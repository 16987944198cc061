// A body-centred cubic cell of 5 mm, with struts of 1.2 mm. They overlap, and stick out of the cell.
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 5, 5, 5, 0.6};
Cylinder(2) = {5, 0, 0, -5, 5, 5, 0.6};
Cylinder(3) = {0, 5, 0, 5, -5, 5, 0.6};
Cylinder(4) = {0, 0, 5, 5, 5, -5, 0.6};
Mesh.MeshSizeMax = 0.2;
