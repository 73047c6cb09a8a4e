/* Recursion far deeper than the register windows: a search for ten queens' places, and walks of a
 * binary search tree. */
#include <stddef.h>
#include <stdint.h>

#define QUEENS 10
#define SOLUTIONS 724
#define NODES 2000
#define WALKS 200

struct node {
    uint32_t key;
    struct node *left, *right;
};

struct workspace {
    struct node nodes[NODES];
    int columns[QUEENS];
};

#include "workload.h"

/* Without this GCC would inline the recursion into itself, and most of the calls would be gone. */
#define CALLED __attribute__((noinline))

CALLED static int is_safe(const int *columns, int row, int column)
{
    for (int above = 1; above <= row; above++) {
        int offset = columns[row - above] - column;

        if (offset == 0 || offset == above || offset == -above)
            return 0;
    }
    return 1;
}

/* Puts the first queen in the left half only; mirror images make up the rest. */
CALLED static int place_queens(int *columns, int row)
{
    int solutions = 0;

    if (row == QUEENS)
        return 1;
    for (int column = 0; column < (row == 0 ? QUEENS / 2 : QUEENS); column++) {
        if (is_safe(columns, row, column)) {
            columns[row] = column;
            solutions += place_queens(columns, row + 1);
        }
    }
    return solutions;
}

CALLED static struct node *insert(struct node *tree, struct node *node)
{
    if (!tree)
        return node;
    if (node->key < tree->key)
        tree->left = insert(tree->left, node);
    else
        tree->right = insert(tree->right, node);
    return tree;
}

CALLED static uint32_t fold(const struct node *tree, uint32_t checksum)
{
    if (!tree)
        return checksum;
    return mix(fold(tree->right, fold(tree->left, checksum)), tree->key);
}

static uint32_t work(struct workspace *space, uint32_t seed)
{
    struct node *tree = NULL;
    uint32_t checksum = 2 * place_queens(space->columns, 0);

    assert(checksum == SOLUTIONS);
    for (int i = 0; i < NODES; i++) {
        space->nodes[i] = (struct node){next_random(&seed), NULL, NULL};
        tree = insert(tree, &space->nodes[i]);
    }
    for (int walk = 0; walk < WALKS; walk++)
        checksum = fold(tree, checksum);
    return checksum;
}
