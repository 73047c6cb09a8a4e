/* Every kind of C value, for the debugger. A comment that ends a line names it for the tests. */
#include <stdbool.h>
#include <stdint.h>

#define APART __attribute__((noipa))

enum colour { RED, GREEN = 5, BLUE, NONE = -1 };
enum access { READ = 1, WRITE = 2, EXECUTE = 8 };
typedef struct node {
    int value;
    struct node *next;
    const char *name;
} node_t;
struct fields {
    unsigned ready : 1, mode : 3;
    int delta : 5;
    unsigned long long wide : 40;
    enum colour colour : 4;
    bool on : 1;
};
struct point { short x, y; };
struct shape {
    struct point corners[2];
    union { float area; uint32_t bits; };
    struct { char tag[6]; double scale; } extra;
    int (*measure)(const struct shape *, int);
    int (*rows)[3];
};
struct opaque;
struct packet { uint8_t length; uint8_t data[]; };

APART static int measure(const struct shape *shape, int factor)
{
    return (shape->corners[1].x - shape->corners[0].x) * factor;
}

int total = -7;
unsigned big = 0xfffffff0;
long long huge = -1234567890123;
uint64_t mask = 0xfedcba9876543210;
signed char tiny = -3;
uint8_t byte = 200;
bool flag = true;
float ratio = 0.1f;
double reals[] = {3.5, -1e-7, 1e21, 100, 1.0 / 3};
long double quad = 2.25;
_Complex double wave = 1.5 + 2i;
enum colour colour = BLUE, odd = 3;
enum access rights = READ | EXECUTE | 16;
node_t nodes[3] = {{10, nodes + 1, "one"}, {20, nodes + 2, "two\n\"2\""}, {30, 0, 0}};
node_t *head = nodes;
struct fields fields = {1, 5, -9, 0x123456789a, NONE, true};
int grid[2][3] = {{1, 2, 3}, {4, 5, 6}};
struct shape shape = {{{1, -2}, {30, 40}}, {.area = 2.5f}, {"box", 0.25}, measure, grid};
char text[32] = "hello";
uint8_t octets[4] = {0, 127, 128, 255};
int sparse[300] = {1, 2, [40] = 9};
short counting[256];
const char *const words[] = {"alpha", "beta"};
volatile uint32_t *volatile device;
void *anything = &total;
struct opaque *hidden;
struct packet packet = {2, {'o', 'k'}};

APART void keep(const void *unused) { (void)unused; }

static inline __attribute__((always_inline)) int square(int n)
{
    int product = n * n;
    keep(0); /* inlined */
    return product;
}

static inline __attribute__((always_inline)) int weigh(const node_t *p, int *calls)
{
    ++*calls;
    return square(p->value) + 1;
}

APART int sum(node_t *p, int limit)
{
    static int runs;
    int result = 0, calls = 0;
    runs += limit;
    for (int i = 0; p && i < limit; i++, p = p->next) {
        int weight = weigh(p, &calls);
        result += weight; /* adding */
    }
    return result + calls;
}

APART double mix(char c, long long wide, float f, double d, struct point at, short last)
{
    struct point moved = {at.x + c, at.y + last};
    double scaled = d * f;
    keep(0);
    return scaled + wide + moved.x * moved.y;
}

APART int leaf(int n)
{
    volatile int room[1200];
    room[0] = n;
    room[1] = room[0] + 1;
    return room[1];
}

APART int descend(int depth, int unused)
{
    int mine = depth * 3;
    if (depth == 0)
        return leaf(4); /* deepest */
    int below = descend(depth - 1, 77);
    keep(0);
    return below ^ mine;
}

APART struct point varying(int count)
{
    int squares[count];
    for (int i = 0; i < count; i++)
        squares[i] = i * i;
    keep(squares); /* varying */
    return (struct point){squares[1], squares[2]};
}

APART void change(void)
{
    int local = 1;
    keep(&local);
    local = 2; /* changing */
    keep(&local);
    fields.mode = 2;
    keep(0);
    fields.delta = 4;
}

int main(void)
{
    for (int i = 0; i < 256; i++)
        counting[i] = i;
    keep(0); /* ready */
    total = sum(head, 3);
    ratio = mix('a', 1LL << 33, 1.5f, 2.25, shape.corners[1], -6);
    big = descend(9, 0);
    tiny = varying(3).y;
    change();
    return 0; /* done */
}
