// swift-tools-version: 6.0
// Run it with `cargo xtask test swift`, which fills `generated` first.
import PackageDescription

let fixture: Target.Dependency = .product(name: "FixtureKit", package: "fixture")
let neighbour: Target.Dependency = .product(name: "NextDoor", package: "neighbour")
let notes: Target.Dependency = .product(name: "NotesKit", package: "notes")
let notesMocks: Target.Dependency = .product(name: "NotesKitMocks", package: "notes")
let prices: Target.Dependency = .product(name: "PricesKit", package: "prices")
let mocks: Target.Dependency = .product(name: "PricesKitMocks", package: "prices")
let kit: Target.Dependency = .product(name: "RopewayTesting", package: "Ropeway")
let scripted: Target.Dependency = .product(name: "ScriptedKit", package: "scripted")
let drifted: Target.Dependency = .product(name: "DriftedKit", package: "drifted")

let package = Package(
  name: "Contract",
  platforms: [.macOS(.v14)],
  dependencies: [
    "fixture", "fixture/Ropeway", "neighbour", "notes", "prices", "scripted", "drifted",
  ].map { .package(path: "generated/\($0)") },
  targets: [
    .testTarget(
      name: "ContractTests",
      dependencies: [fixture, neighbour, prices, scripted, drifted, mocks, kit]),
    .testTarget(name: "NotesTests", dependencies: [notes, notesMocks, neighbour]),
  ]
)
