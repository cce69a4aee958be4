-- The same algorithms on lazy lists and machine integers.
import Data.List (foldl', foldl1')
import System.Environment (getArgs)

total :: [Int] -> Int
total = foldl' (+) 0

digest :: [Int] -> Int
digest = foldl1' (\h x -> (h * 31 + x) `rem` 1000003)

draws :: Int -> [Int]
draws n = take n (iterate (\x -> 16807 * x `rem` 2147483647) 1)

data Coloured = Leaf | Coloured Bool Coloured Int Coloured

redblack :: Int -> Int
redblack n = depths (foldl' (\t x -> blackened (into t x)) Leaf (draws n)) 1
  where
    rotated a x b y c z d = Coloured True (Coloured False a x b) y (Coloured False c z d)
    balance False (Coloured True (Coloured True a x b) y c) z d = rotated a x b y c z d
    balance False (Coloured True a x (Coloured True b y c)) z d = rotated a x b y c z d
    balance False a x (Coloured True (Coloured True b y c) z d) = rotated a x b y c z d
    balance False a x (Coloured True b y (Coloured True c z d)) = rotated a x b y c z d
    balance colour l key r = Coloured colour l key r
    into Leaf x = Coloured True Leaf x Leaf
    into (Coloured colour l key r) x
      | x < key = balance colour (into l x) key r
      | otherwise = balance colour l key (into r x)
    blackened (Coloured _ l key r) = Coloured False l key r
    depths Leaf _ = 0
    depths (Coloured _ l _ r) depth = depth + depths l (depth + 1) + depths r (depth + 1)

data Pairing = None | Pairing Int [Pairing]

pairing :: Int -> Int
pairing = digest . drain . foldl' (\heap x -> meld (Pairing x []) heap) None . draws
  where
    meld None b = b
    meld a None = a
    meld a@(Pairing x xs) b@(Pairing y ys) = if x <= y then Pairing x (b : xs) else Pairing y (a : ys)
    pairs [] = None
    pairs [only] = only
    pairs (a : b : rest) = meld (meld a b) (pairs rest)
    drain None = []
    drain (Pairing x heaps) = x : drain (pairs heaps)

insertion :: Int -> Int
insertion = digest . foldl' insert [] . draws
  where
    insert [] x = [x]
    insert sorted@(y : rest) x = if x <= y then x : sorted else y : insert rest x

partitions :: Int -> Int
partitions size = total (map length (parts size size))
  where
    parts :: Int -> Int -> [[Int]]
    parts 0 _ = [[]]
    parts n most = concatMap (\k -> map (k :) (parts (n - k) k)) [1 .. min n most]

data Formula = Number Int | X | Sum Formula Formula | Product Formula Formula

derivative :: Int -> Int
derivative n = total [value (derive (derive (derive (derive (power (k `rem` 12)))))) | k <- [1 .. n]]
  where
    derive (Number _) = Number 0
    derive X = Number 1
    derive (Sum a b) = Sum (derive a) (derive b)
    derive (Product a b) = Sum (Product (derive a) b) (Product a (derive b))
    value (Number k) = k
    value X = 3
    value (Sum a b) = (value a + value b) `rem` 1000003
    value (Product a b) = value a * value b `rem` 1000003
    power 0 = Number 1
    power k = Product (Sum X (Number k)) (power (k - 1))

data Tree = Tip | Fork Tree Int Tree

splay :: Int -> Int
splay n = depths (foldl' insert Tip (draws n)) 1
  where
    insert tree x = let (small, large) = split tree x in Fork small x large
    split Tip _ = (Tip, Tip)
    split t@(Fork a x b) p
      | x <= p = case b of
          Tip -> (t, Tip)
          Fork c y d
            | y <= p -> let (small, large) = split d p in (Fork (Fork a x c) y small, large)
            | otherwise -> let (small, large) = split c p in (Fork a x small, Fork large y d)
      | otherwise = case a of
          Tip -> (Tip, t)
          Fork c y d
            | y <= p -> let (small, large) = split d p in (Fork c y small, Fork large x b)
            | otherwise -> let (small, large) = split c p in (small, Fork large y (Fork d x b))
    depths Tip _ = 0
    depths (Fork l _ r) depth = depth + depths l (depth + 1) + depths r (depth + 1)

skew :: Int -> Int
skew = digest . drain . whole . map (\x -> Fork Tip x Tip) . draws
  where
    meld Tip b = b
    meld a Tip = a
    meld a@(Fork al x ar) b@(Fork bl y br) = if x <= y then Fork (meld ar b) x al else Fork (meld br a) y bl
    pairs (a : b : rest) = meld a b : pairs rest
    pairs heaps = heaps
    whole [only] = only
    whole heaps = whole (pairs heaps)
    drain Tip = []
    drain (Fork l x r) = x : drain (meld l r)

braun :: Int -> Int
braun n = total [at array (i `rem` n) | i <- draws (5 * n)]
  where
    array = foldl' push Tip [1 .. n]
    push Tip x = Fork Tip x Tip
    push (Fork l y r) x = Fork (push r y) x l
    at (Fork l x r) i
      | i == 0 = x
      | odd i = at l (i `quot` 2)
      | otherwise = at r (i `quot` 2 - 1)

hull :: Int -> Int
hull n = total (map (uncurry (+)) (foldl' push [] (zip [1 .. n] (map (`rem` 1000003) (draws n)))))
  where
    turn (ax, ay) (bx, by) (cx, cy) = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
    push (b : rest@(a : _)) p | turn a b p <= 0 = push rest p
    push stack p = p : stack

combinations :: Int -> Int
combinations n = total (map widest (choose (n `quot` 2) [1 .. n]))
  where
    choose :: Int -> [Int] -> [[Int]]
    choose 0 _ = [[]]
    choose _ [] = []
    choose k (x : xs) = map (x :) (choose (k - 1) xs) ++ choose k xs
    widest (a : rest@(b : _)) = max (b - a) (widest rest)
    widest _ = 0

main :: IO ()
main = do
  [name, size] <- getArgs
  let n = read size
  print $ case name of
    "redblack" -> redblack n
    "pairing" -> pairing n
    "insertion" -> insertion n
    "partitions" -> partitions n
    "derivative" -> derivative n
    "splay" -> splay n
    "skew" -> skew n
    "braun" -> braun n
    "hull" -> hull n
    "combinations" -> combinations n
