// d3d11.dll, as a program built with MinGW's headers sees it.
#include "d3d11_fixture.h"

#include "d3d11_copies.h"
#include "d3d11_objects.h"

int main(int count, char** arguments) { return run_cases(count, arguments); }
