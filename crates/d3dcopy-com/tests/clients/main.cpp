// `main CASE` runs a case, and `main` lists them. They are one translation unit, as the headers are slow to compile.
#include "fixture.h"

#include "copies.h"
#include "errors.h"
#include "objects.h"

#include "answers.h"
#include "configuration.h"
#include "lifetimes.h"
#include "queries.h"
#include "tiles.h"
#include "words.h"

int main(int argc, char** argv) {
    if (argc < 2) {
        for (auto& entry : cases()) std::puts(entry.first.c_str());
        return 0;
    }
    cases().at(argv[1])();
    // Each device holds the Vulkan loader open, so this shows that the library has destroyed them all.
    EXPECT(!dlopen("libvulkan.so.1", RTLD_NOW | RTLD_NOLOAD));
}
