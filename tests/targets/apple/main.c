// It is linked and never run. The tables name each function that Swift's runtime calls.
const void *prices_ropeway_entry(void);
const void *prices_ropeway_door(void);
const void *scripted_ropeway_entry(void);
const void *scripted_ropeway_door(void);
int stranger(void);

int main(void) {
  return !(prices_ropeway_entry() && prices_ropeway_door() && scripted_ropeway_entry() &&
           scripted_ropeway_door() && stranger());
}
