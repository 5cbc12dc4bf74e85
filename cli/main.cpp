#include "myelo/command.hpp"

int main(int count, char** arguments) {
  return myelo::run_command({arguments + (count > 0 ? 1 : 0), arguments + count}, true);
}
