cmake_minimum_required(VERSION 3.16)
project(app C)

find_package(prices 0.1 REQUIRED)
find_package(my_ledger 0.1 REQUIRED)

add_executable(shared main.c)
target_link_libraries(shared PRIVATE prices::prices my_ledger::my_ledger)

add_executable(static main.c)
target_link_libraries(static PRIVATE prices::static my_ledger::static)
