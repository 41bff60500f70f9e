// swift-tools-version: 6.2
// Run it with `cargo xtask test targets swift-6.2`, which generates the packages first.
import PackageDescription

let isOnMain = Context.environment["ROPEWAY_ISOLATION"] == "MainActor"
let products = [
  "fixture": ["FixtureKit", "FixtureKitMocks"],
  "fixture/Ropeway": ["RopewayMocks"],
  "neighbour": ["NextDoor"],
  "notes": ["NotesKit", "NotesKitMocks"],
  "prices": ["PricesKit", "PricesKitMocks"],
  "scripted": ["ScriptedKit"],
].sorted { $0.key < $1.key }

let package = Package(
  name: "App",
  dependencies: products.map { .package(path: "../../contract/swift/generated/\($0.key)") },
  targets: [
    .executableTarget(
      name: "App",
      dependencies: products.flatMap { path, names in
        names.map { .product(name: $0, package: String(path.split(separator: "/").last ?? "")) }
      },
      path: "Sources",
      // What Xcode 26 gives a new app.
      swiftSettings: isOnMain
        ? [
          .defaultIsolation(MainActor.self),
          .enableUpcomingFeature("InferIsolatedConformances"),
          .enableUpcomingFeature("NonisolatedNonsendingByDefault"),
          .define("ON_MAIN"),
        ] : [])
  ]
)
