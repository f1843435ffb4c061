// A 2 x 1 plate with a round hole. The names of the physical groups become boundary names.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 2, 1};
Disk(2) = {1, 0.5, 0, 0.2};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};

e = 1e-3;
Physical Curve("inlet") = Curve In BoundingBox{-e, -e, -e, e, 1 + e, e};
Physical Curve("hole") = Curve In BoundingBox{0.7, 0.2, -e, 1.3, 0.8, e};
Physical Surface("plate") = {3};

Mesh.MeshSizeMax = 0.15;
Mesh.MeshSizeFromCurvature = 24;
