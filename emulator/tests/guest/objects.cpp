// What C++ asks of the runtime. Each line that it prints follows from the standard.
#include <cassert>
#include <cctype>
#include <climits>
#include <cmath>
#include <cstdarg>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <initializer_list>
#include <new>
#include <sparcache.h>

static_assert(sizeof(std::uint64_t) == 8, "");

struct Noisy {
    const char *name;
    Noisy(const char *name) : name(name) { std::printf("+%s ", name); }
    virtual ~Noisy() { std::printf("-%s ", name); }
} first("first"), second("second");

static int destroyed, built;
struct Counted {
    ~Counted() { destroyed++; }
};
template <int N> void many()
{
    static Counted one;
    many<N - 1>();
}
template <> void many<0>() {}

struct alignas(256) Aligned {
    char byte;
};

static int slowly()
{
    for (volatile int i = 0; i < 5000; i = i + 1)
        continue;
    return ++built;
}

static void race(unsigned)
{
    static int once = slowly();
    assert(once == 1);
}

int main()
{
    std::atexit([] { std::printf("%d ", destroyed); });
    many<50>();
    static Noisy local("local");
    Noisy *volatile heap = new Noisy("heap");
    delete heap;
    Counted *volatile array = new Counted[7];
    delete[] array;
    alignas(Noisy) char place[sizeof(Noisy)];
    (new (place) Noisy("placed"))->~Noisy();

    Aligned *volatile aligned = new Aligned;
    assert(std::uintptr_t(aligned) % 256 == 0);
    delete aligned;
    char *volatile huge = new (std::nothrow) char[0x7fff0000];
    assert(!huge);
    double sum = 0;
    for (double x : {-1.5, 4.0})
        sum += std::abs(x);
    assert(sum == 5.5);
    sc_run_parallel(2, race);
    return built;
}
