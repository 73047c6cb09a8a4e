/* A line's comment is how often it runs. */
int never(int n)
{
    return n + 1; // 0
}

int depth(int n)
{
    if (n == 0) // 31
        return 0; // 1
    return 1 + depth(n - 1); // 30
}

int main(void)
{
    int sum = 0; // 1

    for (int i = 0; i < 9000; i++) {
        if (i % 3 == 0) // 9000
            sum += i; // 3000
        if (i < 0) // 9000
            sum = never(sum); // 0
    }
    return depth(30) - 30; // 1
}
